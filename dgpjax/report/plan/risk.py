"""How likely the plan's dates are, for the terminal, plan.json, the workbook and the page."""

from datetime import date
from typing import Any

from dgpjax.planning.risk.outcome import Outlook, Risk
from dgpjax.planning.wording import Wording, when

LEVELS = (50, 80, 90)
"""The percentiles that are named, as P50 and so on."""


def chance_text(chance: float) -> str:
    """Rounding must not make a likely date certain, or an unlikely one impossible."""
    if 0 < chance < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"


def chance_sentence(words: Wording, risk: Risk) -> str:
    what = "The deadline" if words.project.deadline else "The planned finish"
    target = when(words.day(risk.target))
    return f"{what}, {target}, is kept in {chance_text(risk.chance)} of {risk.futures:,} futures."


def odds(words: Wording, risk: Risk) -> str:
    """The risk in one line, for comparing scenarios."""
    target, safe = when(words.day(risk.target)), when(words.day(risk.finish[80]))
    return f"{chance_text(risk.chance).capitalize()} by {target}; 80% by {safe}"


def most_critical(risk: Risk) -> list[tuple[str, float]]:
    return sorted(((task, share) for task, share in risk.criticality.items() if share), key=lambda pair: -pair[1])


def console_lines(words: Wording, risk: Risk) -> list[tuple[str, str]]:
    lines = [("Risk", chance_sentence(words, risk))]
    for level in LEVELS:
        cost = f", for {words.rough_price(risk.cost.percentiles[level])}" if words.has_costs else ""
        lines.append(("", f"P{level}: by {when(words.day(risk.finish[level]))}{cost}"))
    if widest := [words.name(swing.task) for swing in risk.tornado[:3] if swing.long > swing.short]:
        lines.append(("", f"The finish depends most on: {'; '.join(widest)}"))
    lines += [("", assumption) for assumption in risk.assumptions]
    return lines + ([("Safety", risk.safety.verdict)] if risk.safety else [])


def summary(words: Wording, risk: Risk) -> dict[str, Any]:
    def day(its_date: date) -> str | int:
        shown = words.day(its_date)
        return shown if isinstance(shown, int) else shown.isoformat()

    def outlook(values: Outlook) -> dict[str, float]:
        return {"mean": round(values.mean, 2), **{f"p{level}": round(values.percentiles[level], 2) for level in LEVELS}}

    safety = risk.safety
    return {
        "futures": risk.futures,
        "chance": round(risk.chance, 4),
        "target": day(risk.target),
        "finish": {f"p{level}": day(risk.finish[level]) for level in LEVELS},
        "days": outlook(risk.days),
        "cost": outlook(risk.cost),
        "milestones": {m.task: {"p50": day(m.p50), "p80": day(m.p80), "p90": day(m.p90)} for m in risk.milestones},
        "criticality": {task: round(share, 4) for task, share in risk.criticality.items()},
        "tornado": [{"task": s.task, "short": round(s.short, 2), "long": round(s.long, 2)} for s in risk.tornado],
        "assumptions": list(risk.assumptions),
        "confidence": safety
        and {
            "wanted": safety.wanted,
            "reached": safety.reached,
            "verdict": safety.verdict,
            "plain": {
                "finish": day(safety.plain_finish),
                "cost": round(safety.plain_cost, 2),
                "mean_cost": round(safety.plain_mean_cost, 2),
                "chance": round(safety.plain_chance, 4),
            },
        },
    }


def sheets(words: Wording, risk: Risk) -> dict[str, list[Any]]:
    rows = words.project.row
    swings = {task: (round(short, 2), round(long, 2)) for task, short, long in risk.tornado}
    curves = enumerate(zip(risk.finish, risk.days.percentiles, risk.cost.percentiles, strict=True))
    sentences = (chance_sentence(words, risk), *([risk.safety.verdict] if risk.safety else ()), *risk.assumptions)
    found: dict[str, list[Any]] = {
        "Risk": [
            ("percentile", "finish", "days", "cost"),
            *((level, words.day(finish), round(days, 2), round(cost, 2)) for level, (finish, days, cost) in curves),
        ],
        "Risk by task": [
            ("task", "name", "criticality", "days_if_short", "days_if_long"),
            *(
                (task, rows[task].name, round(float(share), 4), *swings.get(task, (None, None)))
                for task, share in sorted(risk.criticality.items(), key=lambda pair: -pair[1])
            ),
        ],
        "Risk in words": [("finding",), *((sentence,) for sentence in sentences)],
    }
    if risk.milestones:
        slots = words.plan.planned.slots
        found["Risk of milestones"] = [
            ("task", "name", "planned", "p50", "p80", "p90"),
            *(
                (task, rows[task].name, *map(words.day, (slots[task].last_day, *days)))
                for task, *days in risk.milestones
            ),
        ]
    return found


def page_data(words: Wording, risk: Risk, row_number: dict[str, int]) -> dict[str, Any]:
    """Days are counted as `words.day_number` does, so that the page can plot them."""
    planned = words.plan.planned

    def text(day: date) -> str:
        return when(words.day(day))

    levels = [
        [
            f"P{n}",
            text(risk.finish[n]),
            words.length(risk.days.percentiles[n]),
            words.rough_price(risk.cost.percentiles[n]),
        ]
        for n in LEVELS
    ]
    return {
        "sentence": chance_sentence(words, risk),
        "safety": risk.safety and [risk.safety.reached, risk.safety.verdict],
        "target": words.day_number(risk.target),
        "finish": [words.day_number(day) for day in risk.finish],
        "cost": [round(cost, 2) for cost in risk.cost.percentiles],
        "levels": [
            ["Plan", text(planned.last_day), words.length(planned.working_days), words.price(planned.cost)],
            *levels,
        ],
        "milestones": [
            [row_number[task], *map(text, (planned.slots[task].last_day, *days))] for task, *days in risk.milestones
        ],
        "criticality": [[row_number[task], round(share, 4)] for task, share in most_critical(risk)],
        "tornado": [[row_number[task], round(short, 2), round(long, 2)] for task, short, long in risk.tornado],
        "assumptions": risk.assumptions,
    }
