"""Altair charts: one definition serves the notebook, the web page and the PDF.

Channels are written `alt.X("x:Q")`, not `"x:Q"`: Altair searches its whole schema for each bare
string, which costs more than drawing the chart.
"""
