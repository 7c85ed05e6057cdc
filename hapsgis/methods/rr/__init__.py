"""The Radio Regulations' masks on the ground, for HAPS and HIBS from 694 MHz to 48 GHz."""

from hapsgis.methods.rr.model import RRModel

MODEL = RRModel
