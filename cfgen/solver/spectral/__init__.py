"""The spectral scheme in time: polynomials of high degree, collocated at Radau's points on elements that adapt."""
