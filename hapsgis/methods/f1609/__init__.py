"""ITU-R F.1609: platforms at 28 GHz and their ground stations at 31 GHz, into fixed access."""

from hapsgis.methods.f1609.model import F1609Model

MODEL = F1609Model
