"""ITU-R M.1641: the separation between a platform's IMT-2000 coverage and a cellular network."""

from hapsgis.methods.m1641.model import M1641Model

MODEL = M1641Model
