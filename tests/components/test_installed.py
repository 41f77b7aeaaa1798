import importlib.metadata

import pytest

from flpy.components.installed import installed_plugins, version_of


def install(folder, version, points):
    (record := folder / f"my_rules-{version}.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: my-rules\nVersion: {version}\n\nVersion: 9\n")
    (record / "entry_points.txt").write_text(points)
    return folder


@pytest.mark.parametrize("points", ["[flpy]\nmain = newer.hooks\n", "[console_scripts]\nflpy-x = newer:main\n", ""])
def test_plugins_are_those_that_python_finds_even_behind_another_version(tmp_path, monkeypatch, points):
    monkeypatch.syspath_prepend(install(tmp_path / "old", "1.0", "[flpy]\nmain = older\n"))
    monkeypatch.syspath_prepend(install(tmp_path / "new", "2.0", points))
    expected = [(each, each.dist.name, each.dist.version) for each in importlib.metadata.entry_points(group="flpy")]
    found = [(point.value, *rest) for point, *rest in installed_plugins()]
    assert sorted(found) == sorted((point.value, *rest) for point, *rest in expected)
    assert (("newer.hooks", "my-rules", "2.0") in found) == points.startswith("[flpy]")


@pytest.mark.parametrize("package", ["numpy", "scipy", "casadi", "attrs", "flpy-mse"])
def test_a_version_is_that_of_the_metadata(package):
    assert version_of(package) == importlib.metadata.version(package)
