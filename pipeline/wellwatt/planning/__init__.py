"""What-if studies of well fields, stations, towers and pressure tanks.

The code here takes values and returns values. `wellwatt.studies` reads the files for it.
"""
