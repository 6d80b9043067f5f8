"""The words by which headings and labels are known."""

import re
import unicodedata
from difflib import get_close_matches

from fsim.files.decoding import plain_signs
from fsim.files.tables.grid import Cell, text_of

_ARABIC_AS_PERSIAN = str.maketrans("\u064a\u0649\u0643", "\u06cc\u06cc\u06a9")


def key_of(text: str) -> str:
    """What is left of a heading without its case, spaces and punctuation."""
    return "".join(words_of(text))


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text[:200]))


def folded(text: str) -> str:
    """The same for texts that differ only in letter case, or in how a letter or a digit is encoded."""
    return unicodedata.normalize("NFKC", plain_signs(text)).translate(_ARABIC_AS_PERSIAN).casefold()


def _keys(phrases: str) -> list[str]:
    return [key_of(phrase) for phrase in phrases.split(",")]


# Where several columns could name the jobs, the earliest of these does.
JOB_KEYS = [
    noun + tail
    for noun in _keys(
        "job, jobs, کار, auftrag, trabajo, work order, order, سفارش, task, part, قطعه, teil, product, محصول, "
        "item, lot, sku"
    )
    for tail in ["", *_keys("name, id, no, nr, number, code, machine, machines")]
] + _keys("auftragsnummer, auftragsnr, نام کار, شماره کار, name, نام, id, no, nr, number, ردیف")

_SYNONYMS = {
    "machine": "machine, machines, machine name, machine id, machine no, machine number, resource, station, "
    "machine/job, workstation, work center, work centre, ماشین, دستگاه, maschine, arbeitsplatz, máquina",
    "step": "step, step no, operation, operation no, operation number, operation id, op, op no, sequence, "
    "seq, position, مرحله, arbeitsgang, vorgang",
    "time": "time, times, duration, processing time, process time, proc time, run time, operation time, "
    "hours, minutes, زمان, مدت, زمان پردازش, zeit, dauer, bearbeitungszeit, tiempo",
    "release": "release, release date, release time, ready, ready time, ready date, arrival, arrival time, "
    "earliest start, available from, زمان ورود",
    "due": "due, due date, due dates, due time, due by, date due, delivery date, delivery time, موعد, "
    "موعد تحویل, سررسید, termin, liefertermin, fällig, fälligkeit",
    "deadline": "deadline, مهلت, frist",
    "earliness_cost": "earliness cost, earliness penalty, earliness weight, earliness, early cost, "
    "early penalty, جریمه زودکرد, هزینه زودکرد",
    "tardiness_cost": "tardiness cost, tardiness penalty, tardiness weight, tardiness, late cost, "
    "late penalty, lateness cost, lateness penalty, weight, جریمه دیرکرد, هزینه دیرکرد, وزن",
    "deterioration_rate": "deterioration rate, deterioration, نرخ زوال",
    "cell": "cell, family, setup family, سلول",
    "wip_cost": "wip cost, wip, work in process cost",
    "holding_cost": "holding cost, هزینه نگهداری",
}
_ROLES = {key: role for role, phrases in _SYNONYMS.items() for key in _keys(phrases)}
_ROLES |= dict.fromkeys(JOB_KEYS, "job")
FIELDS = tuple(_SYNONYMS)[3:]

_PARTS = {
    "min": "min, minimum, optimistic, opt, best case, best, low, lower, lower bound, optimistisch, "
    "حداقل, کمینه, خوش بینانه",
    "likely": "most likely, likely, ml, likeliest, most possible, typical, mode, mid, middle, medium, "
    "wahrscheinlich, realistisch, محتمل ترین, محتمل",
    "max": "max, maximum, pessimistic, pess, worst case, worst, high, upper, upper bound, pessimistisch, "
    "حداکثر, بیشینه, بدبینانه",
}
PARTS = tuple(_PARTS)
_PART_OF = {key: part for part, phrases in _PARTS.items() for key in _keys(phrases)}
_PART_OF |= {key + "time": part for key, part in _PART_OF.items()}
# Not a, b, c, which as often tell machines of one kind apart.
_PART_LETTERS = ("amb", "lmu", "lmh", "omp")
_LETTERED = re.compile(r"(.*[^\s_.(-])[\s_.(-]+([A-Za-z])\)?")
_BREAK = re.compile(r"[\s_.:,/(\[-]+|(?<=[a-z])(?=[A-Z])")

_UNITS = {
    "seconds": "s, sec, secs, seconds, ثانیه",
    "minutes": "min, mins, minute, minutes, دقیقه",
    "hours": "h, hr, hrs, hour, hours, std, ساعت",
    "days": "day, days, روز",
    "weeks": "week, weeks, هفته",
}
_UNIT_OF = {key: unit for unit, phrases in _UNITS.items() for key in _keys(phrases)}
UNIT_HEADINGS = _keys("unit, units, time unit, uom, einheit, واحد")
_REMARK = re.compile(r"(.*[^\s(\[])\s*[(\[]([^()\[\]]*)[)\]]")

_TOTALS = set(
    _keys("total, totals, subtotal, sum, average, avg, mean, summe, gesamt, جمع, مجموع, итого, 合计, 合計")
)
_TOTALS_ALONE = set(_keys("all, overall, makespan, Σ"))
_ODD_MACHINES = set(
    _keys(
        "delivery, ship by, start, end, completion, slack, date, day, week, month, year, length, width, "
        "height, thickness, diameter, material, batch, buffer"
    )
)
_ODD_JOBS = set(
    _keys(
        "capacity, available, availability, setup, setup time, changeover, min, max, minimum, maximum, "
        "median, count"
    )
)
_NOT_MACHINES = _TOTALS | set(
    _keys(
        "quantity, qty, pcs, pieces, amount, price, priority, customer, note, notes, comment, comments, "
        "remark, remarks, description, status, kg, menge, anzahl, stückzahl, priorität, rüstzeit, preis, "
        "cost, setup, changeover, تعداد, مقدار, قیمت, اولویت, مشتری, توضیحات"
    )
)
_NOT_MACHINES_ALONE = set(
    _keys("units, count, size, batch size, lot size, demand, volume, value, index, row")
)
_FIELD_WORDS = {word: word for word in ("due", "deadline", "release")} | {
    "earliness": "earliness_cost",
    "tardiness": "tardiness_cost",
    "penalty": "tardiness_cost",
}


def role_of(heading: str) -> str | None:
    """What a heading stands for. A remark in brackets, such as a unit, is passed over."""
    if heading.strip() == "#":
        return "job"
    bare, remark = split_remark(heading)
    role = _ROLES.get(key_of(bare))
    # A weight in kilograms is not the weight of a job's tardiness.
    return None if remark and key_of(bare) in ("weight", "وزن") else role


def split_remark(heading: str) -> tuple[str, str]:
    found = _REMARK.fullmatch(heading) if len(heading) < 200 else None
    return (found[1], found[2]) if found else (heading, "")


def unit_of(heading: str) -> str | None:
    """The unit in "Saw (h)", "Saw hours" or "Hours". Outside brackets, a short word may be anything."""
    bare, remark = split_remark(heading)
    last = "".join(words_of(bare)[-1:])
    return unit_named(remark) or (last if last in _UNITS else None)


def unit_named(text: str) -> str | None:
    return _UNIT_OF.get(key_of(text))


def part_of(heading: str) -> str | None:
    return _PART_OF.get(key_of(split_remark(heading)[0]))


def split_part(heading: str) -> tuple[str, str] | None:
    """("Saw", "likely") for "Saw most likely", "Saw (likely)" or "Likely Saw [h]"."""
    for text in (heading, split_remark(heading)[0]) if len(heading) < 200 else ():
        if part := _PART_OF.get(key_of(text)):
            return "", part
        halves = [(text[: gap.start()], text[gap.end() :]) for gap in _BREAK.finditer(text)]
        for owner, word in [*halves, *((after, before) for before, after in reversed(halves))]:
            if part := _PART_OF.get(key_of(word)):
                # In "Saw max (min)", the brackets hold the unit.
                is_unit = text != split_remark(text)[0] and unit_of(text) and split_part(owner)
                return split_part(owner) if is_unit else (owner, part)
    return None


def lettered_parts(headings: list[str]) -> dict[str, tuple[str, str]]:
    """The owner and part of each of three neighbours such as "Saw a", "Saw m" and "Saw b"."""
    splits = [found.groups() if (found := _LETTERED.fullmatch(text[:200])) else ("", "") for text in headings]
    parts: dict[str, tuple[str, str]] = {}
    for start in range(len(headings) - 2):
        owners, marks = zip(*splits[start : start + 3], strict=True)
        if len(set(owners)) == 1 and "".join(marks).lower() in _PART_LETTERS:
            parts |= {headings[start + index]: (owners[0], part) for index, part in enumerate(PARTS)}
    return parts


def may_be_a_name(heading: str) -> bool:
    """Without a third column, "Upper die" and "Lower die" are two machines."""
    return not {"low", "lower", "middle", "medium", "high", "upper"}.isdisjoint(words_of(heading))


def series_of(names: list[Cell]) -> str | None:
    """What names stand for if they begin like J1, J2 or Machine A, Machine B."""
    first = [key_of(text_of(name)) for name in names[:2]]
    for role in ("job", "machine"):
        starts = [(role[0], "12"), (role[0], "01"), (role, "12"), (role, "01"), (role, "ab")]
        if any(first == [noun + mark for mark in marks] for noun, marks in starts):
            return role
    return None


def is_total(label: str) -> bool:
    return not _TOTALS.isdisjoint(words_of(label)) or key_of(label) in _TOTALS_ALONE


def is_no_machine(heading: str) -> bool:
    words = words_of(heading)
    return (
        not _NOT_MACHINES.isdisjoint(words)
        or key_of(split_remark(heading)[0]) in _NOT_MACHINES_ALONE | {"weight", "وزن"}
        or words[-1:] in (["id"], ["no"], ["nr"], ["number"], ["code"], ["date"])
    )


def is_odd_job(name: str) -> bool:
    return key_of(split_remark(name)[0]) in _ODD_JOBS


def is_odd_machine(heading: str) -> bool:
    return key_of(split_remark(heading)[0]) in _ODD_MACHINES


def symbol_roles(headings: list[str]) -> dict[str, str]:
    """The textbooks' letters, which are taken for such only beside a p for the processing time."""
    keys = {heading: key_of(heading).removesuffix("j") for heading in headings}
    roles = {"d": "due", "r": "release", "w": "tardiness_cost"}
    others = [key for key in keys.values() if key not in roles]
    if not others or not all(re.fullmatch(r"p\d*", key) for key in others):
        return {}
    return {heading: roles[key] for heading, key in keys.items() if key in roles}


def resembled_field(heading: str) -> str | None:
    """The job field of which a heading may be a misspelling or an unusual wording."""
    keys = [key for key, role in _ROLES.items() if role in FIELDS and len(key) > 6]
    if nearest := get_close_matches(key_of(heading), keys, n=1, cutoff=0.85):
        return _ROLES[nearest[0]]
    return next((_FIELD_WORDS[word] for word in words_of(heading) if word in _FIELD_WORDS), None)
