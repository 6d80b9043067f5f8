"""Tables that could pass for another shop than the one that was meant."""

import re

import pytest

import fsim


def line(times, machines, names, **fields):
    return fsim.FlowShop.from_times(times, machines=machines.split(","), names=names.split(","), **fields)


def refused(message):
    return pytest.raises(fsim.ScenarioError, match=re.escape(message))


def doubted(message):
    return pytest.warns(fsim.FsimWarning, match=re.escape(message))


@pytest.mark.parametrize(
    ("corner", "machines", "jobs"),
    [
        ("", "Saw,Mill", "Job 1,Job 2"),
        ("Stage", "Saw,Mill", "J1,J2"),
        ("Job", "Machine A,Machine B", "1,2"),
        ("", "M1,M2", "Pump,Axle"),
        ("Machine", "Saw,Mill", "Job A,Job B"),
        ("Machine/Job", "M1,M2", "J1,J2"),
    ],
)
def test_names_tell_which_way_round_a_table_is(read, corner, machines, jobs):
    meant = line([[1, 2], [3, 4]], machines, jobs)
    assert read("{},{}\n{},1,3\n{},2,4".format(corner, jobs, *machines.split(","))) == meant
    assert read("{},{}\n{},1,2\n{},3,4".format(corner, machines, *jobs.split(","))) == meant


def test_parts_named_like_machines(read):
    with refused("the jobs are named like machines, so a row may be either; say which with --layout"):
        read("Part,Saw,Mill\nM1,1,2\nM2,3,4")
    assert read("Part,Saw,Mill\nM1,1,2\nM2,3,4", layout="job_rows").machines == ("Saw", "Mill")
    assert read("Part,Saw,Mill\nM6,1,2\nM8,3,4").machines == ("Saw", "Mill")


def test_a_row_named_like_a_heading(read):
    text = "Job,1,2\nProcessing time,5,6\nWeight,7,8"
    with refused(
        '"Processing time" is no name for a job; if the jobs are in columns, give --layout machine_rows'
    ):
        read(text)
    assert read(text, layout="machine_rows") == line(
        [[5], [6]], "Processing time", "1,2", tardiness_cost=[7, 8]
    )
    assert read("Job,Saw\nRelease,1", layout="job_rows").jobs[0].name == "Release"
