"""Workers hand each other reports."""

from concurrent.futures import ThreadPoolExecutor

from fsim.search.meeting import Meeting


def test_reports_come_in_the_workers_order_and_nobody_waits_for_one_who_has_left():
    meetings_of = {"a": 3, "b": 1, "c": 2}
    meeting = Meeting(list(meetings_of))

    def work(worker):
        with meeting.attended_by(worker):
            return ["".join(meeting.exchange(worker, worker)) for _ in range(meetings_of[worker])]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(work, "cba")) == [["abc", "ac"], ["abc"], ["abc", "ac", "a"]]
