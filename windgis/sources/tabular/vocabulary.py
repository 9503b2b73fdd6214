"""The words that headings use, folded. Quantities are keyed by what is wanted: "wind" or "cf"."""

from windgis.sources.names import fold


def _set(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


QUANTITY = {
    "wind": _set(
        "speed spd ws wspd wsp wnd windspeed sfcwind ff ffm wdsp awnd sknt sped vel velocity windgeschwindigkeit "
        "geschwindigkeit vitesse velocidad velocità velocidade vindstyrke vindhastighet windsnelheid ταχύτητα"
    ),
    "cf": _set(
        "power activepower production prod generation gen output energy electricity yield scadavalue cf "
        "capacityfactor loadfactor factor erzeugung einspeisung leistung produksjon produktion puissance producción "
        "potencia παραγωγή ισχύς"
    ),
}
EASTWARD = _set("u uas ua uwnd uwind ugrd eastward zonal")
NORTHWARD = _set("v vas va vwnd vwind vgrd northward meridional")
_FILLERS = _set("value values val data avg average mean at in of de du del hourly daily measured observed obs")
# Every word that may describe the quantity, and so is no part of a site's name.
DESCRIBING = {
    "wind": QUANTITY["wind"]
    | EASTWARD
    | NORTHWARD
    | _FILLERS
    | _set("wind vent viento vento vind ανέμου anemometer anem scalar horizontal hub height agl component"),
    "cf": QUANTITY["cf"] | _FILLERS | _set("capacity load active net gross actual real metered"),
}
# Columns with these words measure nothing.
BOOKKEEPING = _set(
    "id index row record no nr unnamed column year month day hour minute week weekday season period flag quality qc "
    "qn status count samples lat latitude lon longitude elevation altitude capacity installed total sum "
    "source number expver"
)
# A heading that ends in one of these is not the mean.
STATISTICS = _set("gust gusts gst max maximum min minimum std sd stdev stddev deviation dispersion")
# Columns with these words measure something else.
OTHER = (
    BOOKKEEPING
    | STATISTICS
    | _set(
        "dir direction wd wdir drct dd richtung windrichtung rotor radial "
        "dev sigma ti turbulence vertical temp temperature tmp pressure humidity rh rain precipitation precip "
        "dew density radiation ghi dni rated price forecast theoretical possible available availability curtailed "
        "curtailment reactive battery voltage error"
    )
)
# These do so only in a heading without any name, since places are called so too.
LOOSELY_OTHER = _set("high low peak hi lo air wind relative grand")
SITE = _set("site station stations stn plant farm windfarm park name id code duid unit turbine location mast asset")
