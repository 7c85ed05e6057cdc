"""ITU-R F.1509: point-to-multipoint hubs at 25.25-27.5 GHz, against data relay satellites."""

from hapsgis.methods.f1509.model import F1509Model

MODEL = F1509Model
