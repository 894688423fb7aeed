"""The settings of the tree, its branching and its cuts."""


class TreeSettings:
    """The tree, its restarts and its workers."""

    # Of columns that are priced on demand, a tree lists about this many entries, and twice as many each time
    # that it ends.
    first_listed_entries: int = 3_000_000
    # This many columns are sampled to judge up to what reduced cost they will be listed.
    columns_for_margin: int = 50_000
    # An assignment model's tree starts again with cuts after this many nodes.
    nodes_before_cuts: int = 100
    # A tree pauses for a fuller presolve and more cuts once it has taken this many times the work before it.
    pause_ratio: float = 3.0
    # A tree does at least this work before its first pause.
    least_work_before_pause: float = 1e8
    # Each later pause comes after this many times the work of the one before.
    pause_growth: float = 10.0
    # In a pause, the rounds of cuts are patient until they have taken this share of the tree's work.
    pause_share: float = 0.7
    # A paused tree starts again if the new root has gained this share of what the tree has gained in bound.
    restart_gain: float = 0.5
    # A paused tree also starts again if the new core has less than this share of its integers.
    restart_shrinking: float = 0.7
    # A tree of fewer nodes than this starts again more readily.
    young_tree: int = 1000
    # A worker plunges into a child while its bound is in this lower share of the gap.
    plunge: float = 0.5
    # The open nodes' domains and bases may take this many bytes. Further nodes keep only their paths.
    most_saved_bytes: int = 2**27
    # Counts are branched on only if the columns fall into at most this many classes.
    most_classes: int = 200
    # There may be at most this many classes for each column of the widest group. With more, a count says
    # little.
    classes_per_choice: int = 5
    # A worker has room for at least this many conflicts.
    fewest_conflicts: int = 50
    # A worker has room for one more conflict for each this many entries of the model.
    entries_a_conflict: int = 10
    # A worker has room for at most this many conflicts.
    most_conflicts: int = 2000
    # A conflict has at most this many columns.
    longest_conflict: int = 24
    # Families of interchangeable blocks are sought from this many classes of columns or rows.
    most_symmetry_trials: int = 8
    # The search for symmetry tells columns and rows apart by their neighbours up to this far away.
    most_refinements: int = 10
    # Symmetry is used only if its blocks hold this share of the integers.
    least_symmetric_share: float = 0.2
    # One enumeration may take this many steps, which is about as long as a relaxation.
    enumeration_steps: int = 25_000
    # A model with more entries than this gets its first basis by crossover.
    most_cold_entries: int = 10_000
    # The interior-point method takes a node once the simplex has made this many pivots for each column and
    # row. On some infeasible nodes the duals grow until the simplex makes no more progress.
    pivots_a_variable: int = 2
    # The simplex gets this many pivots besides.
    least_pivots: int = 1000
    # With this many groups a branching may move thousands, each by a pivot that scans them all.
    many_groups: int = 10_000
    # With `many_groups`, the interior-point method takes a node once its pivots have cost as much as this
    # many iterations.
    usual_iterations: int = 30
    # After a plunge, a worker goes on to its newest open node up to this many times, and then to its best.
    most_backtracks: int = 4
    # A worker's turn is this share of the work that the tree has done so far.
    turn_share: float = 0.1
    # A worker's turn is at least this work.
    shortest_turn: float = 3e5
    # A worker's turn is at most this work, and so is a batch of a heuristic's turns.
    longest_turn: float = 1e7
    # A turn is given one open node for each this many that the last turn visited.
    nodes_a_plunge: int = 4
    # One job may be pending at first. That number doubles each time that the search's work passes one of
    # these.
    work_to_double_lanes: tuple[float, ...] = (1e8, 3e8, 3e10, 2e11, 1e12, 5e12)


class BranchingSettings:
    """Pseudocosts, and the trials of strong branching."""

    # A pseudocost's prior counts as this many trials.
    prior_weight: float = 0.3
    # A side whose children always fail raises a variable's score by this share.
    failure_weight: float = 1.0
    # A side with very many inferences raises a variable's score by this share.
    inference_weight: float = 0.1
    # A pseudocost is trusted after this many trials on each side.
    reliable_trials: int = 4
    # Strong branching stops after this many candidates without a better one.
    lookahead: int = 8
    # Strong branching tries at most this many candidates at a node.
    most_trials: int = 50
    # A trial is allowed at least this many pivots.
    fewest_trial_pivots: int = 10
    # A trial is allowed at most this many pivots.
    most_trial_pivots: int = 100
    # A node whose trials keep ruling out a side is solved at most this many times.
    most_solves: int = 20
    # Trials may take this share of the work of the nodes' own relaxations.
    trial_share: float = 0.6
    # The first tree's trials may also take this share of the work that came before it.
    first_share: float = 1.0
    # Any tree's trials may take at least this work.
    least_allowance: float = 3e7


class CutSettings:
    """The rounds of cuts, and their separators."""

    # One root has at most this many rounds.
    most_rounds: int = 60
    # The heuristics are offered the relaxation before these rounds.
    heuristic_rounds: tuple[int, ...] = (1, 4, 12)
    # The rounds end after this many idle ones in a row.
    most_idle_rounds: int = 3
    # The rounds in a tree's pause end after this many idle ones in a row.
    patient_idle_rounds: int = 12
    # A round is idle if it gains less than this share of what all have gained.
    least_progress: float = 0.005
    # A round is also idle if it closes less than this share of the gap.
    least_closing: float = 0.01
    # A round adds at most this many cuts.
    most_a_round: int = 200
    # A round's cuts may have this many entries, however small the model.
    free_entries: int = 2000
    # A round's cuts may have this share of the model's entries besides `free_entries`.
    entry_share: float = 0.5
    # A round's solve may take this many pivots for each row.
    pivots_a_row: int = 20
    # A round considers this many of the pool's deepest cuts.
    most_candidates: int = 500
    # The pool keeps this many of the newest cuts, besides those in use.
    most_kept: int = 1000
    # The cosine between two cuts of a round is at most this.
    most_cosine: float = 0.8
    # A cut needs this share of the deepest one's score.
    least_score_share: float = 0.02
    # A cut by rounding may have this many entries, however small the model.
    longest: int = 100
    # A cut by rounding may have this share of the columns besides `longest`.
    longest_share: float = 0.15
    # A sum is rounded only if the fraction of its side is at least this.
    least_fraction: float = 0.001
    # A sum is rounded only if the fraction of its side is at most this.
    most_fraction: float = 0.99999
    # A rounding tries this many columns at their other bound.
    most_flips: int = 20
    # A round's mixed-integer roundings may read this many entries.
    most_path_steps: float = 2e7
    # A sum for mixed-integer rounding has at most this many rows.
    path_rows: int = 12
    # A round makes Gomory cuts from at most this many rows of the tableau.
    gomory_rows: int = 200
    # A round's Gomory cuts end after this many rows in succession give none.
    gomory_failures: int = 30
    # A row of the tableau is rounded only if its basic variable is this far from whole.
    gomory_fraction: float = 0.005
    # The elimination modulo 2 for zero-half cuts has at most this many rows.
    zero_half_rows: int = 1500
    # No zero-half cuts are sought if the elimination would have more columns than this.
    zero_half_columns: int = 2000
    # A round makes zero-half cuts from at most this many sums.
    zero_half_sums: int = 100
    # A round separates at most this many knapsack rows.
    knapsack_rows: int = 200
    # A knapsack's facet is found exactly if it has up to this many fractional items.
    facet_items: int = 12
    # The LP that finds a knapsack's facet takes at most this many pivots.
    facet_pivots: int = 100
    # A knapsack's facet is scaled to a whole side of at most this.
    largest_facet_side: int = 60
    # A lifted cover with a larger side than this is numerically poor.
    largest_cover_side: int = 500
    # Cliques are sought among at most this many fractional binaries.
    clique_split: int = 1000
    # A round finds at most this many cliques.
    most_cliques: int = 200
    # A clique is extended by at most this many further literals.
    clique_additions: int = 30
    # The values of a clique's literals must add up to this.
    least_clique_weight: float = 1.02
    # Probing for implications stops once it has read this many entries.
    most_implication_work: float = 5e7
