"""The Gantt templates of Microsoft, Google and Vertex42, and trackers' exports, in their main languages."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

from tests.planning.sheets import saved
from tests.sheets.reading import done, hours, links, listed, outline, read, said, teams

EXPORTS = Path(__file__).with_name("exports")


def priorities(project):
    return [row.priority for row in project.tasks]


def test_trello_leaves_out_archived_cards():
    project = read(EXPORTS / "trello.csv")
    assert (hours(project), done(project)) == ({"Order tiles": 24, "Lay tiles": 40}, {"Order tiles": 1})
    assert teams(project)["Lay tiles"] == {"tiler": 1, "helper": 1}


def test_clickup_has_its_dates_as_text_and_its_estimates_in_milliseconds():
    project = read(EXPORTS / "clickup.csv")
    assert outline(project) == "Launch .Write copy .Build pages"
    assert (hours(project), done(project)) == ({"Write copy": 24, "Build pages": 8}, {"Write copy": 1})
    assert (priorities(project), project.alterations) == ([700, 900], ())
    assert "seems to hold" not in said(project)


def test_microsoft_planner_has_its_progress_in_words():
    project = read(EXPORTS / "planner.csv")
    assert hours(project) == {"Book rooms": 16, "Print badges": 24, "Send invites": 8}
    assert (done(project), priorities(project)) == ({"Book rooms": 1, "Print badges": 0}, [700, 500, 300])
    assert teams(project)["Print badges"] == {"Office": 1, "Design": 1}


def test_planner_premium():
    project = read(EXPORTS / "planner_premium.csv")
    assert (outline(project), links(project)) == ("Prepare .Pack .Carry", ["Pack FS Carry"])
    assert (hours(project), project.alterations) == ({"Pack": 24, "Carry": 16}, ())


def test_notion_has_ranges_under_due_and_addresses_after_names():
    project = read(EXPORTS / "notion.csv")
    assert (outline(project), links(project)) == ("Brochure .Draft .Layout", ["Draft FS Layout"])
    assert (hours(project), teams(project)["Layout"]) == ({"Draft": 24, "Layout": 16}, {"Designer": 1})


def test_linear_links_across_projects():
    project = read(EXPORTS / "linear.csv")
    assert (outline(project), links(project)) == ("Accounts .Sign in Billing .Invoices", ["Sign in FS Invoices"])
    assert (done(project), [person.name for person in project.people]) == ({"Sign in": 1}, ["dev@example.com"])


def test_github_projects():
    project = read(EXPORTS / "github.tsv")
    assert (hours(project), priorities(project)) == ({"Fix search": 24, "Write docs": 32}, [950, 700])


def test_monday_has_groups_and_subitems():
    project = read(EXPORTS / "monday.csv")
    assert outline(project) == "Fit out .Shelves ..Cut ..Mount .Lights Open .Stock up"
    assert hours(project) == {"Cut": 16, "Mount": 24, "Lights": 16, "Stock up": 16}
    assert (teams(project)["Mount"], done(project)) == ({"Joiner": 1}, {"Cut": 1, "Mount": 0})


def test_wrike_has_addresses_after_its_people():
    project = read(EXPORTS / "wrike.csv")
    assert (teams(project)["Report"], links(project)) == ({"Surveyor": 1, "Clerk": 1}, ["Survey FS Report"])


def test_vertex42_counts_work_days_and_ends_with_rows_to_copy():
    project = read(EXPORTS / "vertex42.csv")
    assert (outline(project), links(project)) == ("Ground .Clear .Level", ["Clear FS Level"])
    assert (hours(project), teams(project)) == ({"Clear": 48, "Level": 40}, {"Clear": {"Gardener": 1}})
    assert project.calendar.weekdays == set(range(5))


SIMPLE_GANTT = {
    "en": ("TASK", "ASSIGNED\nTO", "PROGRESS", "START", "END", "DAYS", "Insert new rows ABOVE this one"),
    "de": ("AUFGABE", "ZUGEWIESEN\nAN", "FORTSCHRITT", "START", "ENDE", "TAGE", "Neue Zeilen ÜBER dieser einfügen"),
    "fr": ("TÂCHE", "ATTRIBUÉE\nÀ", "AVANCEMENT", "DÉBUT", "FIN", "JOURS", "Insérez les nouvelles lignes au-dessus"),
    "es": ("TAREA", "ASIGNADO\nA", "PROGRESO", "INICIO", "FIN", "DÍAS", "Inserte nuevas filas ENCIMA de esta"),
    "pt": ("TAREFA", "ATRIBUÍDO\nPARA", "PROGRESSO", "INÍCIO", "TÉRMINO", "DIAS", "Insira novas linhas ACIMA desta"),
    "it": ("ATTIVITÀ", "ASSEGNATA\nA", "AVANZAMENTO", "INIZIO", "FINE", "GIORNI", "Inserire le nuove righe SOPRA"),
    "ja": ("タスク", "担当者", "進捗状況", "開始", "終了", "日数", "この行の上に新しい行を挿入する"),
    "zh": ("任务", "分配到", "进度", "开始日期", "结束日期", "天数", "在此行上方插入新行"),
}


@pytest.mark.parametrize("words", SIMPLE_GANTT.values(), ids=SIMPLE_GANTT)
def test_the_simple_gantt_chart(tmp_path, words):
    """Column A holds help for screen readers, and the chart's day letters stand beside the headers."""
    book = openpyxl.Workbook()
    for row in (
        ["Help on the title", "Garden"],
        ["Help on the headers", *words[:6], "M", "T", "W"],
        ["Help on phases", "Ground"],
        ["Help on tasks", "Dig", "Gardener", 0.5, date(2027, 1, 4), date(2027, 1, 6), 3],
        [None, "Sow", "Helper", 0, date(2027, 1, 7), date(2027, 1, 8), 2],
        ["Help on the last row", words[6]],
    ):
        book.active.append(row)
    book.active["B3"].font = Font(bold=True)
    project = read(saved(book, tmp_path))
    assert (outline(project), hours(project)) == ("Ground .Dig .Sow", {"Dig": 24, "Sow": 16})
    assert (teams(project), done(project)) == ({"Dig": {"Gardener": 1}, "Sow": {"Helper": 1}}, {"Dig": 0.5})


@pytest.mark.parametrize(
    "header",
    [
        "WBS NUMBER,TASK TITLE,TASK OWNER,START DATE,DUE DATE,PCT OF TASK COMPLETE",
        "PSP-NUMMER,AUFGABENTITEL,AUFGABENINHABER,STARTDATUM,FÄLLIGKEITSDATUM,% DER AUFGABE ERLEDIGT",
        "NUMÉRO WBS,TITRE DE LA TÂCHE,PROPRIÉTAIRE DE LA TÂCHE,DATE DE DÉBUT,DATE LIMITE,% DE LA TÂCHE ACHEVÉ",
        "NÚMERO EDT,TÍTULO DE LA TAREA,RESPONSABLE DE LA TAREA,FECHA DE INICIO,FECHA DE ENTREGA,% COMPLETADO",
        "NÚMERO DA EAP,TÍTULO DA TAREFA,PROPRIETÁRIO DA TAREFA,DATA DE INÍCIO,DATA DE CONCLUSÃO,% DA TAREFA CONCLUÍDA",
        "Clave de incidencia,Resumen,Persona asignada,Fecha de inicio,Fecha de vencimiento,Progreso",
        "Clé de ticket,Résumé,Responsable,Date de début,Date d'échéance,Progression",
        "Vorgangsschlüssel,Zusammenfassung,Zugewiesene Person,Startdatum,Fälligkeitsdatum,Fortschritt",
    ],
)
def test_googles_gantt_chart_and_jira_in_other_languages(tmp_path, header):
    rows = "1,Ground,,,,\n1.1,Dig,Gardener,2027-01-04,2027-01-06,50%\n1.2,Sow,Helper,2027-01-07,2027-01-08,0%\n"
    project = listed(tmp_path, f"{header}\n{rows}")
    assert (outline(project), hours(project)) == ("Ground .Dig .Sow", {"Dig": 24, "Sow": 16})
    assert (teams(project), done(project)) == ({"Dig": {"Gardener": 1}, "Sow": {"Helper": 1}}, {"Dig": 0.5})
