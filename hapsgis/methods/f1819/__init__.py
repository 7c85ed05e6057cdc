"""ITU-R F.1819: radio astronomy at 48.94-49.04 GHz, against platforms at 47/48 GHz."""

from hapsgis.methods.f1819.model import F1819Model

MODEL = F1819Model
