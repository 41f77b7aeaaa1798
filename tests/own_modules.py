"""Rules whose files give a TAC of 1,000 t, and which a session has changed in memory to give 2,000 t."""

import contextlib
import importlib
import sys
import textwrap

import pytest

import flpy
from toys import quiet_pipeline

RULE = "def rule(perceived):\n    return LEVEL\n"
FILES = {
    "mine_global.py": "LEVEL = 1000\n" + RULE,
    "mine_edited.py": "def rule(perceived):\n    return 2000\n",
    "mine_reloaded.py": "LEVEL = 1000\n" + RULE,
    "mine_helper.py": "import mine_helped\nLEVEL = 1000\ndef level():\n    return LEVEL\n",
    "mine_helped.py": "import mine_helper\ndef rule(perceived):\n    return mine_helper.level()\n",
    "mine_late.py": "def rule(perceived):\n    from mine_unloaded import level\n    return level()\n",
    "mine_unloaded.py": "def level():\n    import mine_setting\n    return mine_setting.LEVEL\n",
    "mine_setting.py": "LEVEL = 1000\n",
    "mine_indirect.py": "LEVEL = 1000\ndef rule(perceived):\n    return globals()['LEVEL']\n",
    "mine_package/__init__.py": "from mine_package.rules import Rule\n",
    "mine_package/levels.py": "LEVEL = 1000\n",
    "mine_package/rules.py": """
        import attrs, functools
        @attrs.frozen
        class Rule:
            @functools.cached_property
            def share(self):
                return 1
            def advise(self, perceived):
                from . import levels
                return self.share * levels.LEVEL
        """,
    "mine_decorated.py": """
        import enum, functools, sqlite3, threading
        LEVEL, LOCK = 1000, threading.Lock()
        DATABASE = sqlite3.connect(":memory:", check_same_thread=False)
        class Kind(enum.Enum):
            PLAIN = 1
        @functools.cache
        def one(depth):
            return one(depth - 1) if depth else Kind.PLAIN.value
        @functools.singledispatch
        def level(value):
            return 0
        @level.register
        def _(value: int):
            return value * LEVEL
        def rule(perceived):
            with LOCK:
                return level(one(2)) * DATABASE.execute("select 1").fetchone()[0]
        """,
    "site-packages/mine_installed.py": """
        LEVEL = 1000
        def share():
            return 1
        class Rule:
            FACTOR = 1
            def advise(self, perceived):
                return LEVEL * self.FACTOR * share()
        """,
}


@contextlib.contextmanager
def importable(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.syspath_prepend(folder)
        patch.syspath_prepend(folder / "site-packages")
        try:
            yield importlib.import_module
        finally:
            for name in [name for name in sys.modules if name.startswith("mine_")]:
                del sys.modules[name]


def changed_study(folder, load):
    """A procedure for each way in which memory can differ from the files."""
    names = ("global", "edited", "reloaded", "helped", "late", "indirect", "decorated")
    modules = {name: load(f"mine_{name}") for name in names}
    for name in ("global", "helper", "setting", "indirect", "decorated", "package.levels"):
        load(f"mine_{name}").LEVEL = 2000
    (folder / "mine_edited.py").write_text("def rule(perceived):\n    return 1000\n")
    (folder / "mine_reloaded.py").write_text("LEVEL = 2000\n" + RULE)
    importlib.reload(modules["reloaded"])
    (folder / "mine_reloaded.py").write_text(FILES["mine_reloaded.py"])
    procedures = {name: module.rule for name, module in modules.items()} | {"package": load("mine_package").Rule()}
    return flpy.Study(quiet_pipeline(), procedures=procedures, years=2, replicates=2)


def last_tacs(results):
    tac = results.data["tac"].isel(scenario=0, year=-1)
    return {str(name): set(tac.sel(procedure=name).values.tolist()) for name in tac["procedure"].values}
