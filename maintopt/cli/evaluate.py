from maintopt.cli import options, terminal


def evaluate(
    study: options.StudyFile,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Give the metrics of a policy that holds only values."""
    from maintopt.views import text

    loaded = options.study_of(study, settings)
    with terminal.blaming(study):
        (plan,) = loaded.evaluate(jobs=jobs, scheduler=scheduler, progress=True)
    if as_json:
        return terminal.print_json(plan.as_dict())
    terminal.print_view([*filter(None, [loaded.title]), *text.plan_view(plan)])
