"""The export against the command's own."""

import pytest

import qcool

PROGRAM = {"controller.law": "program", "controller.period": 0.02, "controller.program": "f = lowpass(current, 1) > 1"}


def test_the_files_are_the_commands(qutrit_file, command):
    settings = PROGRAM | {"controller.bits": 12}
    exported = qcool.export(qutrit_file, "ours", settings, vectors=50)
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value!r}")]
    command("export", qutrit_file, "-o", "theirs", "--vectors", "50", *flags)
    for name in [*exported.data["files"], "controller.json"]:
        assert (exported.folder / name).read_bytes() == (exported.folder.parent / "theirs" / name).read_bytes()
    assert exported.inputs[["name", "bits"]].to_numpy().tolist() == [["current", 12]]
    assert "Latency" in repr(exported)


def test_a_folder_is_replaced_only_by_force(qutrit):
    assert qcool.export(qutrit, "out", PROGRAM, vectors=5).data["arithmetic"] == "floating"
    with pytest.raises(qcool.SpecError, match="exists"):
        qcool.export(qutrit, "out", PROGRAM, vectors=6)
    assert qcool.export(qutrit, "out", PROGRAM, vectors=7, force=True).data["vectors"] == 7


def test_the_state_is_refused(qutrit):
    with pytest.raises(qcool.SpecError, match="expect"):
        qcool.export(qutrit, "out", PROGRAM | {"controller.program": "f = expect(H0) > 0"})
