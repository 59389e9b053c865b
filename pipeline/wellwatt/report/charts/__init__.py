"""Charts as inline SVG. `plot` and `axes` do the drawing, and the other modules choose the data.

A chart is a value, which a template draws with `{% from "charts.html" import chart %}`:

>>> from wellwatt.report.charts.axes import number_axis
>>> from wellwatt.report.charts.plot import Chart, Panel, line
>>> from wellwatt.report.wording import Wording
>>> words, flow, head = Wording(), [30, 60, 90], [103, 83, 49]
>>> panel = Panel(number_axis(words, "Head", "m", head), [line(flow, head, "blue", "Pump")])
>>> curve = Chart("Pump curve", number_axis(words, "Flow", "m3h", flow), [panel])

Matplotlib is not used: it takes about 30 ms for a bare panel, and a well's page has some twenty.
"""
