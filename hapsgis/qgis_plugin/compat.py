"""The enums that moved into `Qgis`. Their scoped names work under both Qt 5 and Qt 6."""

from qgis import core
from qgis.core import Qgis

if Qgis.QGIS_VERSION_INT >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    POINTS = Qgis.ProcessingSourceType.VectorPoint
    POLYGONS = Qgis.ProcessingSourceType.VectorPolygon
    TABLES = Qgis.ProcessingSourceType.Vector
    INVALID_TOO = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    DOUBLE = core.QgsProcessingParameterNumber.Type.Double
    POINTS = core.QgsProcessing.SourceType.TypeVectorPoint
    POLYGONS = core.QgsProcessing.SourceType.TypeVectorPolygon
    TABLES = core.QgsProcessing.SourceType.TypeVector
    INVALID_TOO = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks

if Qgis.QGIS_VERSION_INT >= 33200:
    RASTER_WRITTEN = Qgis.RasterFileWriterResult.Success
else:
    RASTER_WRITTEN = core.QgsRasterFileWriter.WriterError.NoError

if Qgis.QGIS_VERSION_INT >= 33000:
    METRES = Qgis.DistanceUnit.Meters
else:
    METRES = core.QgsUnitTypes.DistanceUnit.DistanceMeters
