"""Equations as papers print them, rewritten into cfgen's own syntax. Only the text is changed."""
