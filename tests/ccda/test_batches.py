"""Which tasks travel to a worker together."""

from ensemble_lib.models.running.batches import Batches
from ensemble_lib.models.running.tasks import Task


def sent(models, seconds, fits=1000):
    batches = Batches(fits)
    batches.ready.extend((None, Task("fit", model)) for model in models)
    for model, taken in seconds.items():
        batches.took(Task("fit", model), taken)
    taken = iter(lambda: batches.take(lambda: None, slots=1), [])
    return ["".join(task.model for _, task in batch) for batch in taken]


def test_a_batch_holds_a_second_of_work_and_a_slow_or_untried_fit_goes_alone():
    assert sent("aaaabaacaa", {"a": 0.3, "b": 180}) == ["aaa", "a", "b", "aa", "c", "aa"]


def test_the_last_fits_go_one_by_one():
    assert sent("a" * 8, {"a": 0.001}, fits=8) == ["aaa", "aa", "a", "a", "a"]
