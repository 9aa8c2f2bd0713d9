"""The kinds of sheet, and the headers by which each of their fields is known, the likeliest first.

Headers before a bar are taken at their word. The others count only where the cells bear them out. English and the
tools' own names come first, then German, French, Spanish, Portuguese, Italian, Dutch, Swedish, Polish, Turkish,
Russian, Chinese, Japanese and Korean. Words such as "planned", "task" and "date" need not be listed: see `matching`.
"""

from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.matching import SheetKind

# A header that can mean two things goes to the earlier field.
TASK_HEADERS = {
    "summary": "| summary, is summary, sammelvorgang, récapitulative, resumen, resumo, riepilogo, суммарная задача, "
    "摘要",
    "milestone": "| milestone, is milestone, meilenstein, jalon, hito, marco, cardine, mijlpaal, milstolpe, веха, "
    "里程碑, マイルストーン, 마일스톤",
    "id": "id, task id, #, no, nr, activity id, task_code, issue key | key, number, n°, nº, num, serial no, sr no, "
    "sl no, s no, sn, seq, item no, item id, item #, ref, code, line, row, item, step, ticket, unique id, nummer, "
    "numéro, código, codice, lp, vorgangsschlüssel, №, ид, номер, 标识号, 编号, 序号, 番号, 번호, card id, "
    "work item key, issue id, clave de incidencia, clé de ticket, chave da item, aufgabennummer, vorgangsnummer",
    "name": "name, task name, task, activity name, activity | title, summary, tasks, activities, item name, "
    "work item, action item, action, work package, primary, primary column, subject, vorgangsname, vorgang, aufgabe, "
    "aufgabenname, arbeitspaket, aktivität, tätigkeit, zusammenfassung, nom de la tâche, tâche, tâches, nom, "
    "activité, libellé, intitulé, titre, nombre de tarea, tarea, tareas, nombre, actividad, actividades, "
    "nome da tarefa, tarefa, tarefas, nome, atividade, atividades, nome attività, attività, taaknaam, taak, naam, "
    "activiteit, aktivitetsnamn, aktivitet, uppgift, namn, nazwa zadania, zadanie, nazwa, görev adı, görev, "
    "название задачи, задача, название, наименование, наименование работ, имя, 任务名称, 任务, 任務名稱, 名称, "
    "タスク名, タスク, 作業名, 名前, 작업 이름, 작업명, 작업, 이름, card name, aufgabentitel, resumen, résumé, "
    "resumo, titolo, タスクのタイトル, item, sub phase, subtask, description, desc, descr, deliverable, deliverables, "
    "step, feature, bezeichnung, beschreibung, titel, désignation, descripción, descrição, descrizione, título, "
    "omschrijving, описание, milestone, milestone description, phase, stage, étape, etapa, fase, этап, "
    "meilensteinbeschreibung, description du jalon, descripción del hito, descrição do marco, project, project name",
    "project": "| project name, project key, projekt, projektname, projet, nom du projet, proyecto, "
    "nombre del proyecto, projeto, nome do projeto, progetto, проект, 项目, 项目名称, プロジェクト, 프로젝트",
    "project_deadline": "| project due",
    "project_priority": "|",
    "duration": "duration, duration days, work days, days, scheduled duration | original duration, "
    "target_drtn_hr_cnt, at completion duration, working days, calendar days, no of days, number of days, # of days, "
    "# days, no days, days required, weeks, months, length, dauer, tage, durée, jours, duración, días, duração, "
    "durata, giorni, duur, varaktighet, czas trwania, süre, длительность, продолжительность, 工期, 持续时间, 天数, "
    "期間, 日数, 기간, time required, expected time, most likely, most likely time, most likely duration, "
    "most likely estimate, likely, wahrscheinlich, probable, más probable, mais provável, time, remaining duration, "
    "anzahl tage, nombre de jours, número de días, número de dias",
    "most_likely": "| most likely time, most likely duration, most likely estimate, likely, wahrscheinlich, probable, "
    "más probable, mais provável",
    "optimistic": "| optimistic time, optimistic duration, optimistic estimate, best case, min duration, "
    "minimum duration, optimistisch, optimiste, durée optimiste, optimista, tiempo optimista, otimista, ottimistica, "
    "оптимистическая, 乐观, 楽観値",
    "pessimistic": "| pessimistic time, pessimistic duration, pessimistic estimate, worst case, max duration, "
    "maximum duration, pessimistisch, pessimiste, durée pessimiste, pesimista, tiempo pesimista, pessimista, "
    "pessimistica, пессимистическая, 悲观, 悲観値",
    "start": "| start, begin, starts, beginning, starting, start on, start time, timeline start, start_date, from, "
    "anfang, beginn, startdatum, anfangsdatum, starttermin, von, début, comienzo, inicio, inizio, begindatum, "
    "rozpoczęcie, rozpoczęcia, początek, başlangıç, начало, начала, 开始时间, 开始日期, 开始, 開始日, 開始, 開始日期, "
    "시작일, 시작 날짜, 시작, early start, start text",
    "finish": "| finish, end, ends, ending, end on, end time, timeline end, finish time, completion, to, ende, "
    "enddatum, endtermin, fertig stellen, bis, fin, final, finalización, término, fim, conclusão, fine, einde, "
    "einddatum, slut, slutdatum, zakończenie, zakończenia, koniec, bitiş, окончание, окончания, конец, 完成时间, "
    "结束时间, 结束日期, 完成日期, 结束, 終了日, 終了, 結束日期, 종료일, 완료 날짜, 종료, early finish",
    "dates": "| date, timeline, date range, period, when, schedule, datum, zeitraum, fecha, data, дата, 日期, 日付",
    "first_period": "| start, begin, start date, start period, week start, month start, from week, anfang, début",
    "last_period": "| end, finish, end period, week end, month end, to week, ende, fin",
    "deadline": "| deadline, due, due on, due by, finish by, needed by, target date, delivery, stichtag, frist, "
    "fälligkeitsdatum, fällig, échéance, limite, vencimiento, entrega, prazo, scadenza, termin, крайний срок, срок, "
    "期限, 截止日期, 期日, 마감일, due text, abgabetermin, vencimento, einddatum gepland",
    "not_before": "not_before, start no earlier than, earliest start, release date | earliest begin",
    "actual_start": "| act_start_date, started, started at",
    "actual_finish": "| act_end_date, completed at, completed on, completed, resolved, closed, finished, closed at, "
    "done text, abgeschlossen am, resuelta, résolue",
    "created": "| created at, created on, created text, created time, erstellt, erstellt am, création, créé le, "
    "creada, creado, criado, создано, 作成日",
    "predecessors": "predecessor details, pred_details, predecessors, predecessor, after, depends on, "
    "dependencies | dependency, depends, dependent on, pred, preds, pred_list, predecessor id, predecessor ids, "
    "preceding, immediate predecessor, immediate predecessors, prerequisite, prerequisites, requires, blocked by, "
    "waiting on, inward issue link (blocks), outward issue link (depends), wbs predecessors, vorgänger, abhängigkeit, "
    "abhängigkeiten, abhängig von, prédécesseurs, prédécesseur, antécédents, antériorités, dépendance, dépendances, "
    "predecesoras, predecesora, predecesores, antecesores, dependencia, dependencias, depende de, predecessoras, "
    "predecessora, predecessores, predecessori, dipendenze, voorafgaande taken, voorgangers, föregående aktiviteter, "
    "poprzedniki, öncüller, предшественники, зависимости, 前置任务, 前置任務, 先行タスク, 依存, 先行, 선행 작업, "
    "blocked by (dependencies), is blocked by",
    "successors": "| successor details, succ_details, successors, successor, succ_list, blocking, blocks, needed by, "
    "outward issue link (blocks), inward issue link (depends), nachfolger, successeurs, sucesoras, sucessoras, "
    "successori, последователи, 后续任务, 後続タスク, 후속 작업, dependents",
    "link_type": "| link type, dependency type, relationship type, relationship",
    "lag": "| lag, lead/lag",
    "people": "people |",
    "team": "assigned to, resource names, assignee, person, resources, resource | resource name, resource_list, "
    "assignees, assigned, owner, owners, responsible, responsible person, person responsible, responsibility, who, "
    "member, members, team member, team members, staff, workers, worker, crew, pic, in charge, resourcing, "
    "ressourcennamen, ressourcenamen, ressourcen, verantwortlich, verantwortlicher, zuständig, bearbeiter, wer, "
    "noms ressources, ressources, ressource, responsable, responsables, assigné à, nombres de los recursos, "
    "nombres de recursos, recursos, recurso, asignado a, encargado, nomes dos recursos, responsável, nomi risorse, "
    "risorse, responsabile, resourcenamen, verantwoordelijke, resursnamn, ansvarig, nazwy zasobów, zasoby, "
    "odpowiedzialny, kaynak adları, sorumlu, названия ресурсов, ресурсы, исполнитель, ответственный, 资源名称, 资源, "
    "负责人, 負責人, リソース名, リソース, 担当者, 担当, 자원 이름, 자원, 담당자, assign, zugewiesen an, "
    "zugewiesen zu, zugewiesene person, aufgabeninhaber, attribuée à, attribué à, assignée à, affecté à, affectée à, "
    "propriétaire, persona asignada, asignada a, propietario, atribuído a, atribuída a, atribuído para, proprietário, "
    "assegnata a, assegnato a, toegewezen aan, tilldelad till, przypisane do, кому назначено, 分配给, 分配到, "
    "タスクのオーナー, 割り当て先, lead, team, équipe, equipo",
    "assignments": "| assignments",
    "share": "| allocation %, % allocation, allocation, assignment units",
    "headcount": "| crew size, team size, people needed, workers needed, number of people, number of workers, "
    "no of people, no of workers, # of people, # people, personenzahl, anzahl personen, effectif, número de personas",
    "skills": "skills, skill, required skills, skills needed | kompetenzen, compétences, habilidades, competenze, "
    "навыки",
    "pausable": "pausable, pauseable, splittable |",
    "effort": "| work, effort, efforts, original estimate, estimate, estimated time, time estimate, hours, hrs, "
    "weeks work, days work, man hours, man days, person days, person hours, workload, arbeit, aufwand, stunden, "
    "ursprüngliche schätzung, travail, charge, heures, trabajo, esfuerzo, horas, trabalho, esforço, lavoro, ore, "
    "werk, uren, arbete, praca, трудозатраты, 工时, 工数, 作業時間, 작업 시간, time estimated, estimación original, "
    "estimation originale, estimativa original",
    "progress": "| % complete, percent complete, % completed, % done, percent done, pct complete, complete_pct, "
    "progress, % progress, progress %, completion, completion %, % completion, complete %, complete, completed, done, "
    "completion status, percentage complete, physical % complete, % work complete, % abgeschlossen, fortschritt, "
    "erledigt, % achevé, avancement, % avancement, % completado, avance, % avance, progreso, % concluída, "
    "% concluído, progresso, % completamento, avanzamento, % voltooid, voortgang, % färdigt, % wykonania, postęp, "
    "% завершения, прогресс, 完成百分比, 进度, 達成率, 進捗率, 進捗, 완료율, 진행률, 완료, due complete, "
    "pct completed, percent completed, percentage completed, porcentaje completado, porcentaje de avance, "
    "pourcentage achevé, pourcentage d'avancement, progression, % terminé, % réalisé, prozent abgeschlossen, "
    "% erledigt, porcentagem concluída, percentual concluído, percentuale completamento, % completata, "
    "ход выполнения, 進捗状況, 進行状況, タスク完了率, status",
    "remaining": "| remaining duration, remain_drtn_hr_cnt, remaining estimate, remaining work, verbleibende dauer, "
    "durée restante, duración restante, duração restante, durata rimanente, 剩余工期, effort remaining",
    "status": "| status, status_code, state, status category, completion status, statut, état, estado, stato, "
    "situação, durum, статус, 状态, 状態, ステータス, 상태, progress, list name",
    "active": "| active, is active, aktiv, actif, activo, activa, ativo, ativa, attiva, actief, активная, 活动",
    "archived": "|",
    "priority": "| importance, prio, priorität, priorité, prioridad, prioridade, priorità, prioriteit, prioritet, "
    "priorytet, öncelik, приоритет, 优先级, 優先度, 우선 순위",
    "can_level": "|",
    "type": "| type, task_type, issue type, row type, typ, vorgangstyp, tipo, тип, 类型",
    "mode": "| task mode, vorgangsmodus, mode tâche, modo de tarea, modo da tarefa, modalità attività, режим задачи, "
    "任务模式",
    "constraint": "| constraint type, primary constraint, cstr_type, constraint, einschränkungsart, "
    "type de contrainte, tipo de restricción, tipo de restrição, tipo di vincolo, тип ограничения, 限制类型",
    "constraint_date": "| constraint date, primary constraint date, cstr_date, einschränkungstermin, date contrainte, "
    "fecha de restricción, data da restrição, data vincolo, дата ограничения, 限制日期",
    "level": "outline level | level, outline, indent, indent level, wbs level, hierarchy, gliederungsebene, ebene, "
    "niveau hiérarchique, niveau, nivel de esquema, nivel, nível da estrutura de tópicos, livello struttura, livello, "
    "overzichtsniveau, dispositionsnivå, poziom konspektu, уровень структуры, уровень, 大纲级别, アウトライン レベル, "
    "개요 수준",
    "wbs": "| outline number, wbs, wbs id, wbs code, wbs number, wbs no, wbs #, outline, gliederungsnummer, psp-code, "
    "psp, numéro hiérarchique, número de esquema, edt, eap, numero struttura, сдр, 大纲数字, アウトライン番号, "
    "개요 번호, número edt, número da eap, número eap, numéro wbs, psp-nummer, wbs-nummer, wbs 番号",
    "parent": "| parent, parent id, parent key, parent issue, parent name, epic link, übergeordnet, padre, 父任务, "
    "parent item, parent-id",
    "group": "| phase, stage, section, workstream, category, group, epic, milestone, work package, deliverable, "
    "étape, lot, etapa, fase, этап, 阶段, フェーズ, 단계",
    "subtask": "| subtask, subtasks, sub activity, teilaufgabe, sous-tâche, subtarea, subtarefa, подзадача, 子任务",
    "fixed_cost": "| fixed cost, feste kosten, coût fixe, costo fijo, custo fixo, costo fisso, фиксированные затраты, "
    "固定成本",
    "cost": "| cost, total cost, budget, budgeted cost, kosten, coût, costo, coste, custo, koszt, затраты, стоимость, "
    "成本, コスト, 비용",
}
DATE_FIELDS = (
    *("start", "finish", "deadline", "not_before", "actual_start", "actual_finish", "constraint_date"),
    *("created", "project_deadline"),
)
PEOPLE_DATES = ("available_from", "available_until", "rate_from")
ESTIMATES = ("optimistic", "most_likely", "pessimistic")

TASKS = SheetKind(
    "tasks",
    "task, task table",
    (("name",), ("duration", "finish", "effort", "deadline", "last_period", "dates")),
    TASK_HEADERS,
    {
        **dict.fromkeys(DATE_FIELDS, contents.dates),
        **dict.fromkeys(("summary", "milestone", "active", "archived", "can_level"), contents.yes_or_no),
        **dict.fromkeys(("duration", "effort", "remaining", "fixed_cost", "cost", *ESTIMATES), contents.amounts),
        **dict.fromkeys(("status", "type", "mode", "constraint", "group", "subtask"), contents.words),
        **dict.fromkeys(("name", "team"), contents.names),
        **dict.fromkeys(("predecessors", "successors"), contents.references),
        "id": contents.ids,
        "headcount": contents.levels,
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
        "max_hires": "max_hires, maximum hires | hire limit, max extra",
        "active": TASK_HEADERS["active"],
        "inactive": "| inaktiv, inactif, inactivo, inativo",
        "available_from": "available_from | from, start, joins, first day, verfügbar von, verfügbar ab, "
        "disponible à partir de, disponible desde, disponível de",
        "available_until": "available_until, available to | until, to, end, leaves, last day, verfügbar bis, "
        "disponible jusqu'à, disponible hasta, disponível até",
        "rate_from": "rate_from, rates from | effective, effective from, valid from, gültig ab",
    },
    {
        **dict.fromkeys(("rate", "cost_per_use", "max_units", "max_hires"), contents.amounts),
        **dict.fromkeys(("active", "inactive"), contents.yes_or_no),
        **dict.fromkeys(PEOPLE_DATES, contents.dates),
        "name": contents.words,
    },
)
BOOKINGS = SheetKind(
    "bookings",
    "booking",
    (("person",), ("from",)),
    {
        "person": "person, who, resource name, resource, name | employee, mitarbeiter, personne, nom, persona, nombre",
        "from": "from, start date, start, first day, date | begin, von, anfang, datum, du, début, desde, inicio, dal",
        "to": "to, end date, finish date, end, finish, until, last day | bis, ende, au, fin, hasta, fim, al",
        "from_time": "from_time, start time |",
        "to_time": "to_time, end time, finish time |",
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
