"""The prices by which work is counted, and how the scheduler shares it out."""

from dataclasses import dataclass


class WorkSettings:
    """The unit of work is about a nanosecond. It is counted and never timed, so a solve repeats exactly."""

    # Any solve of a relaxation, or turn of a heuristic, costs this in Python.
    a_call: int = 20_000
    # A node costs this besides its relaxation.
    a_node: int = 2000
    # A node costs this for each variable, to copy its bounds and values.
    a_variable_in_a_node: float = 2.0
    # Propagation costs this for each entry that it reads.
    an_entry_propagated: float = 2.0
    # One solve of a dive is expected to cost this for each entry.
    an_entry_in_a_dive: int = 50
    # Building a model and preparing a method for it costs this for each entry.
    an_entry_set_up: int = 30
    # A round of column generation costs this for each column that it prices.
    a_column_priced: float = 0.5
    # A group with more columns than this is priced without passing over them all.
    most_priced_in_a_group: int = 20_000
    # A step of enumeration costs this.
    an_enumeration_step: int = 20
    # A trial move of annealing costs this, with its partners.
    a_trial: int = 200
    # An operation on two fractions costs this.
    an_exact_operation: int = 2000
    # Preparing a repair costs this.
    a_repair: int = 500_000
    # A round in which side columns are written in terms of the groups costs this.
    a_substitution_round: int = 600_000
    # Presolving a sub-MIP and preparing its tree costs this.
    a_sub_mip: int = 1_500_000
    # The separators cost this in a round, however small the model.
    a_cut_round: int = 1_500_000
    # The separators also cost this in a round for each entry of the model.
    an_entry_separated: int = 150
    # Rounding a sum of rows costs this for each entry that it reads.
    an_entry_rounded: float = 3.0
    # A tree is expected to cost this for each entry until its first node is solved.
    an_entry_in_a_first_node: int = 600
    # A long pass looks at the clock after this much work. That takes the GIL, for which it may have to wait.
    between_polls: float = 2e7


@dataclass(slots=True)
class Budget:
    """How much work the scheduler gives one heuristic."""

    # The heuristic may do this much work for each unit that the search does outside the heuristics. A share
    # of 0 leaves it out.
    share: float
    # Its share is halved after this many turns that find nothing.
    patience: int
    # Its first this many turns need no credit, on a model that it suits.
    free_turns: int = 0
    # It gets this many free turns after a turn that is a full success.
    bonus_turns: int = 0


class SchedulerSettings:
    """How work is shared among the heuristics. Each has its own `Budget` besides."""

    # While there is no point, every share is this many times as large.
    urgency_without_point: float = 4.0
    # On an assignment model, shares grow in proportion to the gap once that is wider than this.
    even_gap: float = 0.001
    # With switches the gap must be wider than this, as a narrower one may well be the bound's fault.
    even_gap_with_switches: float = 0.01
    # The urgency, which is the factor on every share, is at most this.
    most_urgency: float = 10.0
    # The urgency is 1 at first, and may grow by 1 each time that the search has done this work.
    work_for_urgency: float = 3e7
    # A turn that closes this share of the gap is a full success.
    full_success: float = 0.01
    # However long a heuristic has found nothing, it keeps this part of its share.
    least_merit: float = 0.1
    # A heuristic gets this part of its share on a model that it does not suit.
    poor_fit: float = 0.05
    # A heuristic that names no budget of its own has this one.
    default_budget = Budget(share=0.2, patience=20)
    # The heuristics with these names take no turns. The ablation uses this to see what each one pays.
    left_out: tuple[str, ...] = ()
