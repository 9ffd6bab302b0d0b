"""What `myoduet status` reports."""

import os
from pathlib import Path
from typing import Any

from myoduet.errors import MyoduetError
from myoduet.hand.supply import describe_supply
from myoduet.process import instance, service_state
from myoduet.sources.health import describe_health

VERSION = 1


def status_report(models: str | Path | None = None, port: str | None = None) -> dict[str, Any]:
    """The status of the host that uses this folder or port, or else of any host on this computer.

    With a folder, `model_sha256` is its active model. `running_sha256` is the one in control.
    """
    if models is not None and not os.path.isdir(models):
        raise MyoduetError(f"there is no folder {models}; give the folder that models are deployed to")
    name = instance.folder_name(models) if models else instance.port_name(port) if port else instance.ANY_HOST
    answer = instance.ask(name)
    if answer and answer.get("version") != VERSION:
        raise MyoduetError("the running host is another version of myoduet; restart it, or update this one")
    report = {
        "version": VERSION,
        "running": answer is not None,
        "state": "not running" if answer is None else "not answering",
        "advice": "start it with myoduet run" if answer is None else "restart it",
        "model_sha256": None,
        "problems": [],
        "service": None,
        **(answer or {}),
    }
    if (service := service_state.installed_service()) and _is_the_service(name):
        report["service"] = {key: getattr(service, key) for key in ("state", "restarts", "last_error")}
        if answer is None:
            report["advice"] = service.describe()
        elif service.last_error or service.state == "failing":
            report["problems"].append(service.describe())
    if models:
        from myoduet.model_folder.index_file import read_index

        try:
            index = read_index(Path(models))
            report["model_sha256"], problem = index.stack[-1] if index.stack else None, index.damage
        except MyoduetError as error:
            problem = str(error)
        if problem and problem not in report["problems"]:
            report["problems"].append(problem)
    return report


def _is_the_service(name: str) -> bool:
    from myoduet.runtime.settings import load_settings

    try:
        settings = load_settings()
    except MyoduetError:
        return True  # then it is failing, which anybody who asks should hear
    folder = settings.models and instance.folder_name(settings.models)
    return name in (instance.ANY_HOST, instance.port_name(settings.port), folder)


def describe_status(report: dict[str, Any]) -> str:
    active = report["model_sha256"]
    model = active[:12] if active else "none"
    if "running_sha256" in report and report["running_sha256"] != active:
        model += " (not in use yet)"
    rows = {"hand": f"{report['state']}: {report['advice']}", "model": model}
    if "positions" in report:
        channels = enumerate(report["channels"], 1)
        faults = ", ".join(f"{number} {state}" for number, state in channels if state != "ok")
        rows |= {
            "gestures": ", ".join(report["gestures"]) or "none",
            "command": report["command"] or "none",
            "joints": ", ".join(f"{joint} {at:.0%}" for joint, at in report["positions"].items()),
            "electrodes": faults or ("all good" if report["channels"] else "not judged yet"),
            "link": f"{report['frames']} frames, {report['lost_frames']} lost, "
            f"{report['reconnections']} reconnections",
            "since start": f"{report['uptime_s']:.0f} s, {report['freezes']} freezes, "
            f"{report['servo_writes']} servo writes",
        }
    if heard := report.get("key_heard"):
        rows["hand"] += f" ({heard} heard so far)"
    if report.get("grip"):
        rows["grip"] = report["grip"]
    if power := report.get("power"):
        rows["power"] = ": ".join(filter(None, [describe_supply(power), power["advice"]]))
    if board := report.get("board"):
        rows["board"] = describe_health(board) + (f": {board['problem']}" if board["problem"] else "")
    if report.get("adaptation"):
        rows["adapted"] = report["adaptation"]
    if report.get("conditions"):
        rows["signal"] = report["conditions"]
    if report.get("page"):
        token_file = report["page_token_file"]
        rows["page"] = report["page"] + (f" (its token is in {token_file})" if token_file else "")
    problems = filter(None, [report.get("model_problem"), *report.get("problems", ())])
    lines = [*rows.items(), *(("problem", problem) for problem in problems)]
    return "\n".join(f"{name:<12}{value}" for name, value in lines)
