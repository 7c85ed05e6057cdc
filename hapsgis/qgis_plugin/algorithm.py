"""One Processing algorithm: save the inputs, run hapsgis, load the results."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import Qgis, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from . import form, scenario
from .answers import Answers, read_answers
from .commands import Command
from .description import FOLDER
from .inputs import Inputs, drafting
from .main_thread import on_main_thread
from .process import Run
from .results import Held, Results, load


class Algorithm(core.QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self._command = command

    def createInstance(self) -> Algorithm:
        return Algorithm(self._command)

    def name(self) -> str:
        return self._command.name

    def displayName(self) -> str:
        return self._command.title

    def shortDescription(self) -> str:
        return self._command.question

    def shortHelpString(self) -> str:
        return form.help_text(self._command)

    def tags(self) -> list[str]:
        return ["haps", "itu", "interference", self._command.name]

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def initAlgorithm(self, configuration: object = None) -> None:
        for parameter in form.parameters(self._command):
            self.addParameter(parameter)
        title = self._command.title
        self.addOutput(core.QgsProcessingOutputVectorLayer("LAYER", self._command.main_layer))
        self.addOutput(core.QgsProcessingOutputFile("SCENARIO_FILE", "Scenario"))
        self.addOutput(core.QgsProcessingOutputHtml("SUMMARY", f"{title}: summary"))
        self.addOutput(core.QgsProcessingOutputHtml("MAP", f"{title}: map"))
        if self._command.report:
            self.addOutput(core.QgsProcessingOutputHtml("REPORT", f"{title}: report"))

    def validateInputCrs(self, parameters: dict[str, Any], context: QgsProcessingContext) -> bool:
        return True  # each layer is converted

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        self._answers = read_answers(self, parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        folder = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        try:
            if not folder:
                raise QgsProcessingException("Choose a folder for the results.")
            return self._outputs(Path(folder).resolve(), context.project(), feedback)
        except (OSError, QgsProcessingException) as error:
            core.QgsMessageLog.logMessage(str(error), "hapsgis", Qgis.MessageLevel.Critical, False)
            raise QgsProcessingException(str(error)) from None

    def _outputs(
        self, out: Path, project: core.QgsProject | None, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        command, answers = self._command, self._answers
        with drafting(command.name, out, feedback) as inputs:
            arguments = [command.verb, *_arguments(answers, inputs, feedback)]
            inputs.save_command(_typed(["hapsgis", *arguments, "--out=."]))
            # They keep their files open, and may be earlier results.
            answers.layers.clear()
            answers.rasters.clear()
            arguments += [f"--out={out}", *_network(answers)]
            printed = _run(arguments, inputs, project, feedback)
        # The log is HTML, which would close up the tables' columns.
        feedback.pushConsoleInfo(printed.replace("  ", "\xa0\xa0"))
        results = Results.read(command, out)
        if project and "LOAD" in answers.switches:
            on_main_thread(partial(load, results, project))
        feedback.setProgress(100)
        outputs = {
            "OUTPUT": str(out),
            "SCENARIO_FILE": str(out / arguments[1]),
            "LAYER": results.source(command.main_layer),
        }
        pages = {
            "SUMMARY": results.summary(printed),
            "MAP": results.path("map.html"),
            "REPORT": results.path("report.html"),
        }
        if feedback.metaObject().className().endswith("BatchFeedback"):
            on_main_thread(partial(self._list_pages, pages, out))
        else:
            outputs.update(pages)
        return {name: value for name, value in outputs.items() if value}

    def _list_pages(self, pages: dict[str, str | None], out: Path) -> None:
        """The batch dialog of QGIS 3.22 to 3.44 fails on any HTML output, so it is given none."""
        from processing.core.ProcessingResults import resultsList  # no stable API, so only here

        for name, path in pages.items():
            if path:
                title = f"{self.outputDefinition(name).description()} ({out.name})"
                resultsList.addResult(self.icon(), title, time.localtime(), path)


def _arguments(answers: Answers, inputs: Inputs, feedback: QgsProcessingFeedback) -> list[str]:
    """The scenario and the options, with every file that they name saved in the draft."""
    options = list(inputs.options(answers))
    file = answers.files.get("SCENARIO")
    if file is None:
        document = scenario.from_form(answers)
    else:
        scenario.refuse_form_beside_file(answers)
        if not scenario.changes_file(answers):
            return [str(file), *options]
        if file.resolve() == inputs.out / inputs.scenario:
            raise QgsProcessingException(
                f"The form would change {file}. Choose another folder for the results."
            )
        reader = Run(inputs.out, feedback, lambda files: None)
        printed = reader.printed(["stated-keys", str(file), *_network(answers)])
        document = json.loads(printed)["scenario"]
    inputs.add_layers(document, answers)
    scenario.add_figures(document, answers)
    inputs.save_scenario(document)
    return [inputs.scenario, *options]


def _network(answers: Answers) -> list[str]:
    """Without a scenario file, every path is of the user's own choosing."""
    allowed = "SCENARIO" not in answers.files or "ALLOW_NETWORK_PATHS" in answers.switches
    return ["--allow-network-paths"] if allowed else []


def _run(
    arguments: list[str],
    inputs: Inputs,
    project: core.QgsProject | None,
    feedback: QgsProcessingFeedback,
) -> str:
    held = Held(project or core.QgsProject.instance())

    def release(files: Iterable[Path]) -> None:
        on_main_thread(partial(held.release, files))

    try:
        with inputs.in_place():
            return Run(inputs.out, feedback, release).printed(arguments)
    finally:
        if held.released:
            on_main_thread(held.reopen)


def _typed(command: list[str]) -> str:
    return subprocess.list2cmdline(command) if sys.platform == "win32" else shlex.join(command)
