"""Weather files of every format and product, behind one `Source`.

A module of `formats` shows each file as a `Container` of CF-style variables. From there on, one path serves all:
recognise the variables, place them in time and space, and join the files.
"""

from windgis.sources.weather.assembly import open_weather

__all__ = ["open_weather"]
