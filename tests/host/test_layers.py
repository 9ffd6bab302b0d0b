"""Imports point one way, down the data flow, and the run path stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import myoduet
import numpy as np

PACKAGE = Path(myoduet.__file__).parent
LAYERS = """
    __init__ errors folders files resources text_encoding toml_tables i2c trainable process
    conditions placement decision archive recordings sources signal recognition postprocessing bundle
    adaptation doubts methods recognisers pipeline hand loop model_folder runtime evaluation training
    learning operations simulation practice fitting web cli api __main__
""".split()  # noqa: SIM905


def imports(path):
    """The dotted names below `myoduet` that a file imports, as lists."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1:] for name in names if name.startswith("myoduet."))


def test_no_module_imports_a_later_layer():
    upward = [
        (str(path), layer)
        for path in PACKAGE.rglob("*.py")
        for layer, *_ in imports(path)
        if layer != "__version__"
        and LAYERS.index(layer) > LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
    ]
    assert upward == []


def trespasses(importer, imported):
    """Whether something with an underscore is used outside its own package. Both are below `myoduet`."""
    for depth, part in enumerate(imported):
        if part.startswith("_") and not part.startswith("__"):
            owner = imported[:depth]
            owner = owner if PACKAGE.joinpath(*owner).is_dir() else owner[:-1]
            if importer[: len(owner)] != owner or (importer and not owner):
                return True
    return False


def test_what_has_an_underscore_is_used_only_inside_its_own_package():
    found = [
        (str(path), ".".join(imported))
        for path in PACKAGE.rglob("*.py")
        for imported in imports(path)
        if trespasses(list(path.parent.relative_to(PACKAGE).parts), imported)
    ]
    assert found == []
    assert trespasses(["loop"], ["hand", "_axis", "Axis"]) and trespasses(
        ["web"], ["hand", "profile", "_name"]
    )
    assert trespasses(["cli"], ["_name"]) and not trespasses(["hand"], ["hand", "profile", "_name"])


def test_the_run_path_loads_nothing_heavy():
    script = (
        "import sys, myoduet.cli.run, myoduet.loop.controller;"
        "from myoduet.bundle import load_bundle; from myoduet.pipeline import self_test;"
        "from myoduet.resources import EXAMPLE_BUNDLE; self_test(load_bundle(EXAMPLE_BUNDLE));"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    heavy = {"scipy", "sklearn", "matplotlib", "myoduet.training", "myoduet.simulation", "myoduet.web"}
    heavy |= {"statistics", "numpy.ma"} if np.__version__ >= "2" else {"statistics"}
    assert "myoduet.pipeline" in loaded.split() and not heavy & set(loaded.split())
