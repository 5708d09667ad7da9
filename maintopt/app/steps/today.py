"""The second step: what is done now, and when it was last done."""

from maintopt.app import blocks
from maintopt.app.asking import modes, scopes
from maintopt.app.asking.form import card
from maintopt.app.asking.subjects import subject_of
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import STORES, TODAY
from maintopt.app.editing.opened import Opened
from maintopt.app.steps import rules
from maintopt.app.tables.assets import AssetTable
from maintopt.schema import words


def screen(opened: Opened, table: AssetTable | None) -> list[Block | None]:
    subject = subject_of(opened.draft)
    groups = opened.checked.groups
    if not subject or not groups:
        said = "Describe the equipment first." if subject else "For this model, today's practice is in the study file."
        return [blocks.section("What is done today", [blocks.text(said)])]
    asker = subject.asker
    whole = scopes.of_rules(opened, TODAY)
    found: list[Block | None] = [_standing(opened, table)]
    questions = [*asker.ask_about_the_plant_today(whole, scopes.of_the_plant(opened)), *whole.details()]
    if any(questions):
        found.append(blocks.section("The site as a whole", [card("", *questions)]))
    for part in rules.parts_to_show(opened, table, TODAY):
        plan = scopes.of_todays_rules(opened, part.form, modes.rules_path(part.form))
        questions = [*asker.ask_about_today(plan, part.form, part.group), *plan.details()]
        found.append(blocks.section(part.title, [card("", *questions)], id=f"today {plan.id_of()}"))
    for name in opened.draft.table(STORES):
        stock = scopes.of_rules(opened, TODAY, (name,)).ask("spares", "How many spares are kept?")
        found.append(blocks.section(f"The store of {name}", [card("", stock)]))
    if rules.is_long(opened):
        found.append(
            blocks.section(
                "One that is treated differently", [rules.asset_picker(opened.where, list(groups), "Which one?")]
            )
        )
    return found


def _standing(opened: Opened, table: AssetTable | None) -> Block:
    """Say today's practice back in the words of the brief, by which a slip shows."""
    change = opened.editor.change
    given = table.columns.headings_by_key if table else {}
    if headings := [f"“{heading}”" for key, heading in given.items() if key[0] in opened.draft.kind.todays_keys]:
        said = blocks.text(
            f"It is what your sheet says under {words.series(headings)}. Each plan will be compared with that."
        )
        return blocks.section("What is done today", [said])
    if opened.draft.get(TODAY) is None:
        said = blocks.text("Say what is done now, and each plan will say what it saves. You can skip this step.")
        nothing = blocks.button(
            "Nothing is planned: things are mended when they fail", change(lambda draft, _: draft.put(TODAY[:2], [{}]))
        )
        return blocks.section("What is done today", [said, blocks.row(nothing)])
    parts = [blocks.text("Each plan will be compared with this.")]
    study = opened.checked.study
    if study and study.resolved.start and not rules.is_long(opened):
        sentences = study.problem.describe(study.resolved.start[0])
        if len(sentences) <= rules.MOST_SHOWN:
            parts.append({"type": "steps", "steps": [{"words": sentence} for sentence in sentences]})
    forget = change(lambda draft, _: draft.put(TODAY[:2], None))
    return blocks.section("What is done today", [*parts, blocks.row(blocks.button("Don't compare with today", forget))])
