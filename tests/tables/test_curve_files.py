import numpy as np
import pytest

from windgis.model.errors import InputError
from windgis.sources.curves import load_curve

POINTS = [(3, 0), (5, 400), (8.5, 1500), (12, 2000), (25, 2000)]
SPEEDS = np.array([2, 4, 8.5, 25, 25.01])
EXPECTED = [0, 0.1, 0.75, 1, 0]


def rows(form, points=POINTS):
    return "".join(form(speed, power) + "\n" for speed, power in points)


PLAIN = rows("{},{}".format)
FILES = {
    "plain": "speed,power\n" + PLAIN,
    "no header": PLAIN,
    "no header, with thrust": rows(lambda v, p: f"{v} {p} {3 / v:.2f}"),
    "units alone": "m/s,kW\n" + PLAIN,
    "units row": "Model X\nv,P\nm/s,MW\n" + rows(lambda v, p: f"{v},{p / 1000}"),
    "watts": "wind_speed,value\n" + rows(lambda v, p: f"{v},{p * 1000}"),
    "km/h": "Wind (km/h),Model X\n" + rows(lambda v, p: f"{v * 3.6},{p}"),
    "German": "Leistung [kW];Windgeschwindigkeit\n"
    + rows(lambda v, p: f"{p:_};{v}".replace(".", ",").replace("_", ".")),
    "coefficients": "Wind Speed [m/s],Power [kW],Cp [-],Thrust [kN],Power coefficient\n"
    + rows(lambda v, p: f"{v},{p},{1 / v},{v * 9},{1 / v}"),
    "densities": "speed,1.10 kg/m3,1.225 kg/m3\n" + rows(lambda v, p: f"{v},{p * 0.9},{p}"),
    "descending": "speed,power\n" + rows("{},{}".format, POINTS[::-1]),
    "cut-out twice": "speed,power\n" + PLAIN + "25,0\n30,0\n",
    "across": "speed (m/s),3,5,8.5,12,25\npower (kW),0,400,1500,2000,2000\n",
    "nameplate": "Rated power: 2,000 kW\n\nspeed,power (kW)\n" + PLAIN.replace("2000", "2050"),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_curve_reads_alike_however_it_was_saved(write, notices, text):
    curve = load_curve(write(text))
    assert list(curve(SPEEDS)) == pytest.approx(EXPECTED)
    assert curve.rated_mw == 2
    assert not notices


@pytest.mark.parametrize(("heading", "full"), [("capacity factor", 0.9), ("power (%)", 90)])
def test_shares_of_rated_power_are_not_rescaled(write, heading, full):
    curve = load_curve(write(f"speed,{heading}\n" + rows(lambda v, p: f"{v},{p / 2000 * full}")))
    assert (curve.cf.max(), curve.rated_mw) == (0.9, None)


def test_a_workbook(workbook):
    path = workbook(About=[["Mass", 70], ["Blades", 3]], Curve=[["Speed", "Power"], *POINTS])
    assert list(load_curve(str(path))(SPEEDS)) == pytest.approx(EXPECTED)


def wtg():
    def table(density, scale):
        points = "".join(f'<DataPoint WindSpeed="{v}" PowerOutput="{p * scale}"/>' for v, p in [*POINTS, (30, 2000)])
        strategy = '<StartStopStrategy LowSpeedCutIn="3.0" HighSpeedCutOut="25.0"/>'
        return f'<PerformanceTable AirDensity="{density}">{strategy}<DataTable>{points}</DataTable></PerformanceTable>'

    tables = table(1.1, 900) + table(1.225, 1000)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<WindTurbineGenerator>{tables}</WindTurbineGenerator>'


def test_a_wasp_file_at_standard_density_up_to_its_cut_out(write):
    curve = load_curve(write(wtg(), "model.wtg"))
    assert list(curve(SPEEDS)) == pytest.approx(EXPECTED)
    assert curve.rated_mw == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("speed,power\n" + rows("{},{}".format, POINTS[:-1]), "ends at 12 m/s"),
        ("speed,power\n" + rows(lambda v, p: f"{v * 3.6},{p}"), "another unit"),
        ("speed,power\n" + PLAIN + "5,450\n", "two powers at 5"),
        ("speed,power\n3,0\n5,400\n8,1.500\n12,2.000\n25,2.000\n", "marks between thousands"),
        ("speed;power\n3;0\n5;400\n8;1.500\n12;2.000\n25;2.000\n", 'line 4.*"1.500" may be'),
        ("speed,power\n" + rows(lambda v, p: f"{v},{p / 2000 * 0.85}"), "Put the unit in the heading"),
        ("speed,mode 0,mode 1\n" + rows("{0},{1},{1}".format), "several columns"),
        ("Rated power (kW),3000\n\nspeed,power (kW)\n" + PLAIN, "states a rated power of 3 MW"),
        ("name,lon,lat\nA,1,2\nB,3,4\n", "not a power curve"),
        ("speed,power\n3,0\n25,1\n", "three or more"),
        (wtg()[:300], "cut short"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_doubtful_curve_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_curve(write(text))
