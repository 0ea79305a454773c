"""Reads tables of errors: text -> blocks -> named columns -> the role of each column -> studies. See `studies.py`."""
