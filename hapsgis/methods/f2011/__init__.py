"""ITU-R F.2011: gateway downlinks into fixed links, 5 850 to 7 075 MHz."""

from hapsgis.methods.f2011.model import F2011Model

MODEL = F2011Model
