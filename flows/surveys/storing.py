"""Running a survey's jobs, and storing each as it ends."""

import time

from gtoc11.compiled.parallel import Runner
from gtoc11.surveys.search import Survey, survey_jobs
from warehouse.tables.store import Store
from warehouse.tables.surveys import store_batch


def fill_survey(
    store: Store, survey: Survey, survey_id: int, done: int, runner: Runner, notes: list[str]
) -> None:
    last_s, count = time.monotonic(), 0
    marks, jobs = zip(*survey_jobs(survey, done), strict=True)
    for mark, legs in zip(marks, runner("batches of targets", jobs), strict=True):
        now_s = time.monotonic()
        store_batch(store, survey_id, legs, mark, now_s - last_s)
        last_s, count = now_s, count + len(legs)
    notes.append(f"{count:,} windows of {len(survey.targets.ids) - done:,} targets")
    if done:
        notes.append(f"{done:,} targets were done before")
