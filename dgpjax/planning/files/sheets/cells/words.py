"""Cells that hold words: names, lists, yes or no, and other tools' fixed words for statuses, types and constraints."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, TypeVar

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.grids.grid import Value, text_of
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.rows import ConstraintType

T = TypeVar("T")

_MOST_CANDIDATES = 200


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i").replace("ø", "o"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def key(text: str) -> str:
    """What is left of a term however it is spaced, accented or punctuated."""
    return re.sub(r"[^\w#%✓✔☑✅☐]|_", "", folded(text))


def name_key(name: str) -> str:
    """What is left of a person's name whatever its case and spacing."""
    return "".join(name.casefold().split())


def terms(spellings: Mapping[T, str]) -> dict[str, T]:
    """Each meaning by the `key` of each of its spellings, which are split by commas."""
    return {key(spelling): meaning for meaning, text in spellings.items() for spelling in text.split(", ")}


YES_OR_NO = terms(
    {
        True: "yes, y, true, 1, x, ✓, ✔, ☑, ✅, checked, ja, wahr, oui, vrai, sí, verdadero, vero, sim, verdadeiro, "
        "tak, evet, да, истина, 是, はい, 예",
        False: "no, n, false, 0, ☐, nein, falsch, non, faux, falso, não, nee, nej, nie, hayır, нет, ложь, 否, いいえ, "
        "아니요",
    }
)
_SUMS = terms(
    {
        True: "total, totals, subtotal, grand total, project total, total days, total hours, total duration, "
        "total cost, summe, gesamt, totale, totaal, razem, итого, всего, 合计, 合計, 합계"
    }
)


def line(value: Value) -> str:
    return text_of(value).replace("\n", " ")


def identifier(value: Value) -> str:
    if isinstance(value, date):
        raise CellError(f"the cell has become the date {value}; format the column as Text and type it again")
    return text_of(value)


def without_addresses(text: str) -> str:
    """Notion follows the name of each page that a cell refers to with its address."""
    return re.sub(r" \((?:https?://[^()\s]+|[^()\s]+\.(?:md|csv))\)", "", text)


def items(text: str, separators: str = ",;") -> list[str]:
    return [item.strip() for item in re.split(f"[{separators}\n]", text) if item.strip()]


def skills(value: Value) -> frozenset[str]:
    return frozenset(items(text_of(value).casefold()))


def yes_or_no(value: Value) -> bool:
    return term(YES_OR_NO, "neither yes nor no; write one of them", value)


def term(meanings: Mapping[str, T], otherwise: str, value: Value) -> T:
    text = text_of(value)
    if key(text) not in meanings:
        raise CellError(f"{shown(text)} is {otherwise}")
    return meanings[key(text)]


def is_row_of_sums(name: str) -> bool:
    return len(name) < 20 and key(name) in _SUMS


def suggestion(word: str, known: Mapping[str, str]) -> str:
    """A hint at the likely typing slip. `known` maps each word in lower case to its spelling."""
    if len(word) > 60 or len(known) > _MOST_CANDIDATES:
        return ""
    close = get_close_matches(word.casefold(), [other for other in known if len(other) <= 60], 1, 0.75)
    return f" (is it {shown(known[close[0]])}?)" if close else ""


STATUSES = terms(
    {
        "done": "done, complete, completed, finished, closed, resolved, delivered, TK_Complete, erledigt, fertig, "
        "abgeschlossen, terminé, terminée, fait, achevé, achevée, completado, completada, terminado, terminada, hecho, "
        "finalizado, finalizada, concluído, concluída, feito, completato, completata, fatto, voltooid, gereed, klar, "
        "zakończone, tamamlandı, готово, выполнено, завершено, завершена, 已完成, 完成, 完了, 완료",
        "started": "in progress, started, doing, ongoing, underway, wip, working on it, in review, TK_Active, "
        "in arbeit, in bearbeitung, en cours, en curso, en progreso, en proceso, em andamento, in corso, bezig, "
        "pågår, w toku, в работе, 进行中, 進行中, 진행 중",
        "dropped": "cancelled, canceled, dropped, won't do, won't fix, rejected, duplicate, inactive, abgebrochen, "
        "storniert, annulé, annulée, cancelado, cancelada, annullato, отменено, 已取消, 中止, 취소",
        "open": "not started, to do, open, new, planned, pending, backlog, scheduled, upcoming, future task, ready, "
        "not yet started, selected for development, TK_NotStart, offen, geplant, nicht begonnen, à faire, "
        "non commencé, pendiente, por hacer, no iniciado, pendente, a fazer, não iniciado, da fare, не начато, "
        "未开始, 未着手, 예정",
    }
)
ROW_TYPES = terms(
    {
        "milestone": "milestone, start milestone, finish milestone, TT_Mile, TT_FinMile, meilenstein, jalon, hito, "
        "marco, веха, 里程碑",
        "summary": "summary, phase, group, section, heading, project, sammelvorgang, fase",
        "level of effort": "level of effort, TT_LOE, hammock",
        "span": "wbs summary, TT_WBS",
    }
)
SCHEDULED_BY_LINKS = terms(
    {
        True: "auto scheduled, auto, automatic, automatisch geplant, planifié automatiquement, planification "
        "automatique, programada automáticamente, agendada automaticamente, programmazione automatica, "
        "автоматическое планирование, 自动计划"
    }
)
RESOURCE_TYPES: dict[str, Literal["work", "equipment", "material", "cost"]] = terms(
    {
        "work": "work, labor, labour, person, arbeit, travail, trabajo, trabalho, lavoro, трудовой, 工时",
        "equipment": "equipment, nonlabor, nonlabour, machine, plant, vehicle, tool, room, RT_Equip, maschine, gerät, "
        "équipement, máquina, equipamento, attrezzatura, оборудование, 设备",
        "material": "material, materials, matériel, consommable, materiale, материальный, 材料",
        "cost": "cost, expense, kosten, coût, costo, custo, затраты, 成本",
    }
)
CONSTRAINTS: dict[str, ConstraintType | Literal["ASAP", "ALAP"]] = terms(
    {
        "ASAP": "ASAP, as soon as possible, so früh wie möglich, dès que possible, lo antes posible, "
        "o mais breve possível, il più presto possibile, как можно раньше, 越早越好",
        "ALAP": "ALAP, as late as possible, CS_ALAP, so spät wie möglich, le plus tard possible, lo más tarde posible, "
        "o mais tarde possível, il più tardi possibile, как можно позже, 越晚越好",
        "MSO": "MSO, must start on, start on, mandatory start, CS_MSO, CS_MANDSTART, muss anfangen am, "
        "doit commencer le, debe comenzar el, deve iniciar em, deve iniziare il, фиксированное начало, 必须开始于",
        "MFO": "MFO, must finish on, finish on, mandatory finish, CS_MEO, CS_MANDFIN, muss enden am, doit finir le, "
        "debe finalizar el, deve terminar em, deve finire il, фиксированное окончание, 必须完成于",
        "SNET": "SNET, start no earlier than, start on or after, CS_MSOA, anfang nicht früher als, "
        "début au plus tôt le, no comenzar antes del, não iniciar antes de, iniziare non prima del, начало не ранее, "
        "不得早于...开始",
        "SNLT": "SNLT, start no later than, start on or before, CS_MSOB, anfang nicht später als, "
        "début au plus tard le, no comenzar después del, não iniciar depois de, iniziare non oltre il, "
        "начало не позднее, 不得晚于...开始",
        "FNET": "FNET, finish no earlier than, finish on or after, CS_MEOA, ende nicht früher als, "
        "fin au plus tôt le, no finalizar antes del, não terminar antes de, finire non prima del, окончание не ранее, "
        "不得早于...完成",
        "FNLT": "FNLT, finish no later than, finish on or before, CS_MEOB, ende nicht später als, "
        "fin au plus tard le, no finalizar después del, não terminar depois de, finire non oltre il, "
        "окончание не позднее, 不得晚于...完成",
    }
)
PRIORITIES = terms(
    {
        900: "highest, blocker, critical, urgent, immediate, very high, must, must have, höchste, sehr hoch, dringend, "
        "kritisch, critique, urgente, la plus haute, très haute, crítica, muy alta, más alta, muito alta, критический, "
        "紧急, 最高",
        700: "high, higher, major, important, hoch, wichtig, haute, élevée, élevé, importante, alta, alto, hoog, hög, "
        "wysoki, yüksek, высокий, 高, 높음",
        500: "medium, normal, moderate, med, no priority, should, should have, mittel, moyenne, moyen, normale, media, "
        "medio, gemiddeld, średni, orta, средний, 中, 보통",
        300: "low, lower, minor, could, could have, nice to have, niedrig, gering, basse, faible, baja, bajo, baixa, "
        "bassa, laag, låg, niski, düşük, низкий, 低, 낮음",
        100: "lowest, trivial, very low, niedrigste, sehr niedrig, la plus basse, très basse, muy baja, más baja, 最低",
    }
)
"""On MS Project's scale of 0 to 1000."""
