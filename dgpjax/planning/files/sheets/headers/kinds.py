"""The kinds of sheet and their fields."""

from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.matching import SheetKind
from dgpjax.planning.files.sheets.headers.task_headers import TASK_HEADERS

DATE_FIELDS = ("start", "finish", "deadline", "not_before", "actual_start", "actual_finish", "constraint_date")

TASKS = SheetKind(
    "tasks",
    "task, task table",
    (("name",), ("duration", "finish", "effort", "deadline", "last_period", "dates")),
    TASK_HEADERS,
    {
        **dict.fromkeys(DATE_FIELDS, contents.dates),
        **dict.fromkeys(("summary", "milestone", "active"), contents.yes_or_no),
        **dict.fromkeys(("duration", "effort", "remaining", "fixed_cost", "cost"), contents.amounts),
        **dict.fromkeys(("status", "type", "mode", "constraint", "group", "subtask"), contents.words),
        **dict.fromkeys(("name", "team"), contents.names),
        **dict.fromkeys(("predecessors", "successors"), contents.references),
        "id": contents.ids,
        "link_type": contents.link_types,
        "lag": contents.signed,
        "dates": contents.spans,
        "first_period": contents.periods,
        "last_period": contents.periods,
        "assignments": contents.shares_by_id,
        "share": contents.percentages,
        "progress": contents.progress,
        "level": contents.levels,
        "wbs": contents.outline_numbers,
    },
)
PEOPLE = SheetKind(
    "people",
    "resources, resource table, team, rsrc, ressourcen, ressourcentabelle, ressource tabelle, ressources, "
    "table ressources, recursos, tabla recursos, risorse, ресурсы",
    (("name",),),
    {
        "id": "| resource id, rsrc_short_name",
        "name": "name, resource name, person, resource | rsrc_name, full name, team member, member, employee, staff, "
        "who, ressourcenname, mitarbeiter, nom de la ressource, nom, nombre del recurso, nombre, nome do recurso, "
        "nome risorsa, nome, naam, namn, nazwa, название ресурса, имя, 资源名称, 姓名, 名称, リソース名, 名前, "
        "자원 이름, 이름",
        "rate": "rate, day rate, daily rate, standard rate, std rate, hourly rate | price/unit, cost_per_qty, "
        "cost per hour, cost per day, hourly cost, daily cost, standardsatz, tagessatz, stundensatz, taux standard, "
        "taux journalier, taux horaire, tjm, taux, tarif, tasa estándar, tarifa, taxa padrão, tariffa standard, "
        "tariffa, tarief, стандартная ставка, ставка, 标准费率, 標準単価, 単価, 표준 작업 시간급",
        "hire_cost": "hire_cost, hiring cost |",
        "cost_per_use": "| cost/use, kosten pro einsatz, coût par utilisation, costo por uso, costo/uso, custo por uso",
        "skills": TASK_HEADERS["skills"],
        "speed": "speed, efficiency |",
        "days_off": "days_off, day off |",
        "max_units": "| maximum units, max units/time, max, headcount, crew size, max. einheiten, capacité max, "
        "unités maximales, capacidad máxima, unid. máximas, unità max, макс. единиц, 最大单位, 最大単位, 최대 단위",
        "type": "| resource type, rsrc_type, art, typ, tipo, тип, 类型",
        "group": "| role, default role, primary role, gruppe, rolle, groupe, grupo, rol, gruppo, ruolo, группа, 组, "
        "역할",
    },
    {**dict.fromkeys(("rate", "cost_per_use", "max_units"), contents.amounts), "name": contents.words},
)
BOOKINGS = SheetKind(
    "bookings",
    "booking",
    (("person",), ("from",)),
    {
        "person": "person, who, resource name, resource, name | employee, mitarbeiter, personne, nom, persona, nombre",
        "from": "from, start date, start, first day, date | begin, von, anfang, datum, du, début, desde, inicio, dal",
        "to": "to, end date, finish date, end, finish, until, last day | bis, ende, au, fin, hasta, fim, al",
        "what": "what, reason, description, project, note, notes | grund, motif, motivo",
        "working": "working | open, is working",
    },
)
ASSIGNMENTS = SheetKind(
    "assignments",
    "assignment table, taskrsrc, zuordnungstabelle, zuordnung tabelle, table affectations, tabla asignaciones",
    (("task",), ("person",)),
    {
        "task": "task id, activity id, task, task name | vorgangsname, nom de la tâche, nombre de tarea",
        "person": "resource name, person, resource, resource id, rsrc_id | ressourcenname, nom de la ressource, "
        "nombre del recurso",
        "share": "units, share | assignment units, budgeted units/time, einheiten, unités, unidades",
        "effort": "work, budgeted units, target_qty | arbeit, travail, trabajo",
    },
)
LINKS = SheetKind(
    "links",
    "taskpred, relationships",
    (("predecessor",), ("successor",)),
    {
        "predecessor": "predecessor, pred_task_id |",
        "successor": "successor, task_id |",
        "link_type": "relationship type, pred_type, type |",
        "lag": "lag, lag_hr_cnt |",
    },
)
SHEETS = (TASKS, PEOPLE, BOOKINGS, ASSIGNMENTS, LINKS)
