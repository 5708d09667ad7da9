"""A planner's list of tasks, from their own sheet to the review."""

import openpyxl
import pytest

from tests.helpers import write

SHEET = """PM No,Area,Description,Frequency,Last PM,MTBF (years),Weibull beta,\
Task cost ($),Man-hours,Breakdown cost ($),Breakdown hours
PM-1,Boiler house,Change belts,Monthly,2026-11-20,3,3,120,1.5,900,4
PM-2,Boiler house,Swap controller,6 monthly,2026-09-01,8,1,400,2,2500,3
PM-3,Roof,Overhaul fan,none,,2,3.5,300,4,9000,16
PM-4,Roof,Grease bearing,Annual,2026-03-15,1,2.5,40,0.5,3000,8
PM-5,Yard,Service truck,every 3 months,2026-10-10,4,2,250,3,1500,6
PM-6,Yard,Renew hoses,2 years,2025-06-01,5,4,200,2,800,2
"""


@pytest.mark.slow
def test_a_planners_own_sheet_leads_to_the_review_and_its_workbook(tab):
    planner = tab()
    planner.give("Start from my sheet…", write("pm.csv", SHEET), within="Which preventive tasks should we")
    planner.page.locator('[data-id="confirm all"]').click()
    planner.settle()
    assert not planner.todos()
    planner.step("Today")
    planner.sees("It is what your sheet says under “Frequency”")
    planner.step("Limits")
    planner.type("When does the plan start?", "2027-01-01")
    planner.type("How many hours of work are there?", "1 hour a week")
    planner.run()
    planner.sees("Of 6 tasks,")
    planner.step("Follow")
    heading, *rows = openpyxl.load_workbook(planner.download("Download the workbook"))["Review"].values
    review = {row[0]: dict(zip(heading, row)) for row in rows}
    verdicts = [review[f"PM-{number}"]["verdict"] for number in range(1, 6)]
    assert verdicts == ["stretch", "drop", "add", "shorten", "stretch"]
    assert (review["PM-2"]["task"], review["PM-2"]["today"]) == ("Swap controller", "every 6 months")
    assert review["PM-3"]["Area"] == "Roof"
