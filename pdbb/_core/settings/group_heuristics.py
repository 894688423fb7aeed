"""The settings of the heuristics for models of groups.

A plan is a choice of one column in each group, and a move changes one group's choice. A heuristic's cost unit
is the cost by which it scales its penalties and temperatures.
"""

from pdbb._core.settings.work import Budget


class LocalSearchSettings:
    """The penalties of the repair and of ejection chains. A row's is its price plus a surcharge."""

    # A row's surcharge starts at this share of one more than its price.
    first_surcharge: float = 0.1
    # A row's surcharge is at least this share of one more than its price.
    least_surcharge: float = 0.01
    # A row's surcharge is at most this many times one more than its price.
    most_surcharge: float = 1e5
    # Side columns are written in terms of the groups in at most this many rounds.
    substitution_rounds: int = 40
    # A round of that substitution may multiply the entries by this.
    most_fill: float = 30.0


class RepairSettings:
    """Rounding, and repair by tabu search."""

    budget = Budget(share=0.6, patience=20, free_turns=2)
    # With more tight rows at the root than this, the repair's fit falls with the cube of their number.
    tight_rows: int = 80
    # The cost unit is at least this share of the gap that is allowed.
    least_unit: float = 0.3
    # When moves are picked, each costs this share of the allowed gap besides, so that ties do not all go one
    # way.
    tie_cost: float = 0.2
    # The two turns at the root search these numbers of moves.
    root_candidates: tuple[int, int] = (120, 400)
    # A turn at the root takes this many steps.
    root_steps: int = 60
    # The turns in the tree search these numbers of moves, in rotation.
    node_candidates: tuple[int, ...] = (120, 300)
    # The moves are picked for their directions from this many times as many cheap ones.
    pool: int = 40
    # The first turn in the tree takes this many steps.
    first_node_steps: int = 25
    # Each later turn in the tree is this many times as long as the last.
    growth: float = 1.4
    # A turn in the tree takes at most this work.
    most_work: float = 2e8
    # A broken row's surcharge rises by about this share of it in a step.
    rise: float = 1.5
    # Every surcharge is multiplied by this while no row is broken.
    fall: float = 0.8
    # A column that is left may not be taken again for this many steps, or up to twice as many.
    tenure: int = 2


class KnapsackSettings:
    """The searches by Lagrangian relaxation into knapsacks: one for the bound, and one that dives."""

    bound_budget = Budget(share=1.0, patience=400)
    dive_budget = Budget(share=1.5, patience=300)
    # Both budgets' shares are this many times as large where the Lagrangian bound has a good lead.
    boost: float = 3.0
    # The Lagrangian bound has a good lead if it passes the LP's by this share of the gap.
    good_lead: float = 0.05
    # A turn takes this work for each column.
    work_a_column: int = 500
    # A turn takes at least this work.
    least_work: float = 2e6
    # The root's bound is raised in up to this many rounds.
    root_rounds: int = 20
    # A round at the root has this many subgradient steps.
    root_steps: int = 60
    # The root's rounds end once one adds less than this share of the lead over the LP's bound.
    least_progress: float = 0.01
    # A node of a search gets this many subgradient steps.
    node_steps: int = 14
    # A dive takes this many subgradient steps after each batch.
    dive_steps: int = 40
    # The newest subgradient has this weight in their running mean.
    blend: float = 0.2
    # A step aims past the cutoff by this share of the gap.
    overshoot: float = 0.5
    # The first step goes this share of the way to its aim.
    first_pace: float = 0.3
    # Where shorter steps did better, the first goes four times as far as the last, whose share counts as at
    # least this.
    least_pace: float = 0.001
    # The knapsacks are together solved to this share of the gap.
    accuracy: float = 0.01
    # The dives, and the first steps at the root, keep this many columns for each group, of least reduced
    # cost.
    core_columns: int = 10
    # The first target lies this share of the gap above the bound.
    first_target: float = 0.01
    # The dives take these styles in rotation.
    styles: tuple[str, ...] = ("fresh", "related", "fresh", "guided", "related")
    # A batch of a dive fixes this share of the open groups.
    batch: float = 0.4
    # A batch leaves out a column whose relaxed value is less than this, unless nearly all are.
    sure_share: float = 0.85
    # `sure_share` gives way while the open groups are over this many times those that the search will get.
    far_from_end: float = 5.0
    # The search after a dive first aims this share of the gap above its bound.
    first_dive_target: float = 0.05
    # Each later target of the search after a dive is this many times as far.
    target_growth: float = 1.6
    # A fresh dive's plan is mended by this many steps of ejection chains.
    repair_steps: int = 100
    # The mending of a dive's plan has this many columns for each group.
    repair_columns: float = 2.0
    # The mending's cost unit is this share of its columns' mean reduced cost.
    repair_unit: float = 0.3
    # Up to this much is added to each relaxed value at random, so that no two dives are alike.
    noise: float = 0.3
    # A dive leaves this many groups to the search at first.
    first_groups: int = 40
    # The number of groups left to the search is multiplied by this if the search ends, and else divided.
    growth: float = 1.1
    # The search after a dive may take this work.
    search_work: float = 3e7
    # Related bins hold up to this many times the groups that are left open.
    most_related: float = 2.5
    # A column whose relaxed value is less than this does not relate two bins.
    least_share: float = 0.01


class ChainSettings:
    """Ejection chains."""

    budget = Budget(share=0.35, patience=500, free_turns=5, bonus_turns=15)
    # A turn takes this many steps.
    steps: int = 100
    # A turn takes fewer steps, in proportion, if its walk has more columns than this.
    columns_a_turn: int = 1500
    # The walks have these numbers of moves for each group, in rotation. Few give better plans, if they give
    # any.
    moves_a_group: tuple[float, ...] = (3, 2, 1.2, 1.5, 2.4, 1.8, 1.3, 6)
    # A walk has at most this many moves for each row.
    moves_a_row: int = 200
    # A walk has at most this many moves in all.
    most_moves: int = 30_000
    # The cost unit is the mean reduced cost of the cheapest moves, taking this many for each row.
    unit_moves: int = 6
    # The cost unit is at least this share of the mean reduced cost of all the walk's moves.
    least_unit: float = 0.2
    # A new walk starts after this many steps without a gain.
    steps_before_restart: int = 10_000
    # A step looks at each column about this many times.
    looks_a_column: int = 4
    # A walk has this temperature, in cost units.
    temperature: float = 0.5
    # Until a plan is found, a broken row's surcharge rises by about this share in a step.
    first_rise: float = 0.1
    # Once a plan is found, a broken row's surcharge rises by about this share in a step.
    rise: float = 0.01
    # Every surcharge is multiplied by this while no row is broken.
    fall: float = 0.85
    # The surcharge of a row that holds is multiplied by this while others are broken.
    decay: float = 0.999


class AnnealingSettings:
    """Simulated annealing. A row's unit is its entry in the smallest groups, and the cost unit is what
    that is worth.
    """

    budget = Budget(share=1.0, patience=12)
    # The first turn is free on a large assignment model with short columns. The dive's basis is then nearly
    # triangular, so the dive costs far less than is expected of it, and its plan often ends the search.
    short_column_budget = Budget(share=1.0, patience=12, free_turns=1)
    # Annealing's share is this many times as large on a wide model with long columns, where a tree finds
    # little.
    dense_boost: float = 24.0
    # With fewer groups than this there is no boost, as a tree is then shallow and a walk has little to trade.
    fewest_boosted_groups: int = 20
    # The rows' units are set by this many of the smallest groups.
    unit_groups: int = 20
    # A walk has at least this many columns, if the model does.
    fewest_columns: int = 12_000
    # A walk has this many columns for each tight row, if that is more than `fewest_columns`.
    columns_a_row: int = 140
    # A walk has at most this many columns.
    most_columns: int = 150_000
    # A walk may change at least this many groups.
    fewest_groups: int = 650
    # A walk may change one group for each this many of its columns, if that is more than `fewest_groups`.
    columns_a_group: int = 9
    # In a walk and in the dive, each tight row is met by at least this many groups that may change.
    groups_a_row: int = 30
    # Each walk that ends with no plan gives the next this many times as many columns.
    growth: float = 1.5
    # Half of a walk's columns are the cheapest. The rest lie this many cost units apart, in the smallest
    # groups.
    spacing: float = 0.005
    # With a plan, the cost unit is at most this many times a tight row's share of the gap.
    gap_scale: float = 3.0
    # The walks' cost units are multiplied by these, in rotation.
    scales: tuple[float, ...] = (1, 0.3, 1, 0.1, 3)
    # A walk starts at this temperature, in cost units.
    hottest: float = 0.02
    # A walk ends at this temperature, in cost units.
    coldest: float = 0.003
    # The first walk takes this many turns, and each later one half as many more.
    first_turns: int = 8
    # A walk takes at most this many turns.
    most_turns: int = 200
    # A turn that brings the rows' violation down to this share is not counted.
    least_progress: float = 0.8
    # A turn has this many trials for each column.
    trials_a_column: int = 10
    # The penalties adapt after this many trials.
    trials: int = 2000
    # A move that is refused is tried with this many partner moves.
    partners: int = 3
    # This many of a move's partners are swaps, if it has any.
    swap_partners: int = 2
    # A swap is drawn from this many on either side, in order of size.
    swap_spread: int = 16
    # This share of first moves is drawn to relieve a broken row.
    focus: float = 0.4
    # Among the other first moves, one with this reduced cost, in cost units, is drawn e times less often.
    reach: float = 0.5
    # A row is nearly tight, and is penalised, within this many of its units.
    watched_slack: float = 40.0
    # A row's penalty is its price and a surcharge, which starts at this many cost units.
    first_surcharge: float = 3.0
    # A surcharge is at least this many cost units.
    least_surcharge: float = 0.5
    # A surcharge is at most this many cost units.
    most_surcharge: float = 1e4
    # A row's surcharge is multiplied by this while the row is broken.
    rise: float = 1.05
    # A row's surcharge is multiplied by this while only other rows are broken.
    decay: float = 0.999
    # Every surcharge is multiplied by this once a feasible plan has been met.
    fall: float = 0.98


class LargestFirstSettings:
    """The dive from the largest group down, from which annealing starts."""

    # The dive may change this many groups, besides those that are split.
    groups: int = 650
    # The dive has at least this many columns, if the model does.
    columns: int = 6000
    # The dive has this many columns for each of its groups, if that is more than `columns`.
    columns_a_group: int = 3
    # Split groups of at least this share of the largest one's size are fixed with it.
    batch: float = 0.85
    # The dive keeps a margin inside each row. Together they may cost this share of the gap that is asked for.
    gap_share: float = 0.35
    # A margin is at first at most this many of its row's units.
    most_margin: float = 1.5
    # A margin grows by this many units for each dive that has led to no plan.
    margin_step: float = 0.5
    # No margin is more than this share of its row's range.
    range_share: float = 0.4
    # Using a unit of a margin costs twice the row's price, and this many cost units.
    margin_cost: float = 1.0
    # Passing a row's bound by a unit costs four times its price, and this many cost units.
    violation_cost: float = 30.0
    # Rows with more slack than this many units are left out.
    kept_slack: float = 100.0
    # A dive is expected to take this work for each pair of tight rows, and for each column.
    work_a_pair: float = 6.0
    # The integer side columns are fixed beforehand, in at most this many solves.
    most_holdings: int = 40
    # On a wide model, the integer side columns with a larger fraction than this are rounded up together.
    nearly_on: float = 2 / 3


class WindowSettings:
    """The walks over groups that are tied in clusters. A step has one trial for each column."""

    budget = Budget(share=1.0, patience=200)
    # The first turn waits until it has earned this work, as the other heuristics find better first plans.
    first_work: float = 1.5e8
    # A turn has about this many trials.
    trials_a_turn: int = 30_000
    # A walk takes about this many steps.
    steps: int = 500
    # A broken row's surcharge rises by about this share in a step.
    rise: float = 0.5
    # A move that is refused draws up to this many columns in search of a partner that goes the other way.
    partner_draws: int = 50


class TokenSettings:
    """What the heuristics may change of units that take several columns, or whole counts.

    A token is one movable whole of such a unit's total: see `pdbb._solver.mip.tokens`.
    """

    # Of what a unit takes in the relaxation, this many whole ones become tokens.
    a_unit: int = 2
    # Each unit gets more tokens if there would be fewer than this in all.
    fewest: int = 4000
    # A token may go to this many of its unit's cheapest columns.
    places: int = 5
    # Of all the tokens' moves, this many of the cheapest are kept.
    most_moves: int = 8000
