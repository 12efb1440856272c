"""A genetic algorithm on activity lists (Hartmann 1998), with two-point crossover and shifts as mutations.

Each child's schedule is pushed to the right and to the left again, which never lengthens it
(forward-backward improvement; Valls, Ballestín and Quintanilla 2005). An activity's mode is inherited with its place
in the list, and some activities take the mode that ends first (Van Peteghem and Vanhoucke 2010). Under other aims
than the makespan, a `Score` gives the value, and `Restraints` are further genes.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, IntRows, Ints, Void, log
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.lists.activity_list import ActivityList
from nx_burkov.kernels.lists.restraints import Restraints
from nx_burkov.kernels.lists.scoring import Score
from nx_burkov.kernels.lists.serial import SerialGenerator
from nx_burkov.kernels.lists.stretches import Stretches
from nx_burkov.support.arrays import Array, adjacency

INVALID = cython.declare(cython.double, 1e150)  # a factor on the score of a schedule that is late
LEAST_SCALED = cython.declare(cython.double, 1e-9)  # so that even one of no length is told from a valid one
LATENESS_WEIGHT = cython.declare(cython.double, 10.0)
LOAD_WEIGHT = cython.declare(
    cython.double, 0.5
)  # of two equally short schedules, that with lighter modes is the fitter
TIE_WEIGHT = cython.declare(cython.double, 1e-5)  # of two equally good schedules, the shorter is the fitter
LEAST_CHANCE = cython.declare(cython.double, 0.02)  # of a child to be justified, or not to be
GAIN_MEMORY = cython.declare(cython.double, 0.99)
MOST_MUTATIONS = cython.declare(Int, 4)
MOST_MODE_MUTATIONS = cython.declare(Int, 3)
MOST_FOUNDER_SHIFTS = cython.declare(Int, 600)
REPLACES_WORST = cython.declare(Int, 10)  # one child in so many; the others compete with their mothers, for diversity
STALE_BIRTHS = cython.declare(
    Int, 3
)  # per member and activity; then a population has settled, and a new one does better


@cython.final
@cython.cclass
class Population:
    """The founders are `first_list` and shuffled copies of it. A score is a value, or huge if it is late."""

    generator: SerialGenerator
    reversible: Bool  # whether the rules are the same with time running backwards
    earlier: Neighbours
    later: Neighbours
    random: Random
    first_list: Ints
    first_modes: IntRows  # choices of modes, which the founders take in turn
    child: ActivityList  # its modes are the generator's

    has_aims: Bool  # if not, the value is the makespan, and the next five are not used
    aims: Score
    restraints: Restraints
    first_genes: FloatRows  # which the founders take in turn
    unit: float  # of the times; 0 if they have none
    gains: Floats  # lately, for each list that was placed: of children that were not justified, and of those that were

    lists: IntRows
    modes: IntRows
    genes: FloatRows
    score: Floats
    founded: Int  # members that have a list and a score
    fittest: float
    stale_births: Int  # since `fittest` fell

    best_score = cython.declare(cython.double, visibility="readonly")  # of all populations so far
    best_modes: Ints
    best_start: Floats
    best_end: Floats
    best_stretches: Stretches

    def __init__(
        self,
        generator: SerialGenerator,
        arcs: Array,
        reversible: bool,
        first_list: Array,
        first_modes: Array,
        members: int,
        seed: int,
    ) -> None:
        """Every list keeps the order of `arcs`."""
        self.earlier = Neighbours(adjacency(generator.size, arcs[:, ::-1]))
        self.later = Neighbours(adjacency(generator.size, arcs))
        self.generator = generator
        self.reversible = reversible
        self.random = Random(seed)
        self.first_list = np.array(first_list, np.int64)
        self.first_modes = np.array(first_modes, np.int64)
        self.child = ActivityList(generator.size)
        self.lists, self.modes = np.zeros((2, members, generator.size), np.int64)
        self.genes = np.zeros((members, 0))
        self.first_genes = np.zeros((1, 0))
        self.has_aims = False
        self.score = np.zeros(members)
        self.best_score = INFINITY
        self.best_modes = np.zeros(generator.size, np.int64)
        self.best_start, self.best_end = np.zeros((2, generator.size))
        self.best_stretches = Stretches(generator.size)
        self._restart()

    def aim_at(self, aims: Score, restraints: Restraints, first_genes: Array, unit: float) -> None:
        """Before the first schedule."""
        self.has_aims, self.aims, self.restraints, self.unit = True, aims, restraints, unit
        self.first_genes, self.gains = np.ascontiguousarray(first_genes, float), np.zeros(2)
        self.genes = np.zeros((len(self.score), first_genes.shape[1] if restraints.count else 0))

    def best(self) -> tuple[Array, Array, Array, tuple[Array, Array, Array]] | None:
        """The modes, starts, ends and stretches of the best valid schedule, if there is one."""
        if self.best_score >= LEAST_SCALED * INVALID:
            return None
        return (
            np.array(self.best_modes),
            np.array(self.best_start),
            np.array(self.best_end),
            self.best_stretches.table(),
        )

    def evolve(self, enough: float, patience: float, births: float) -> None:
        """Make up to `births` schedules, until one is good `enough` or `patience` in a row bring nothing."""
        idle_births: Int = 0
        with cython.nogil:
            while births > 0 and idle_births < patience and self.best_score > enough:
                before = self.best_score
                if self.founded < self.score.shape[0]:
                    self._found()
                else:
                    self._make_offspring()
                if self.generator.placer.meter.stopped:
                    break
                births -= 1
                idle_births = 0 if self.best_score < before else idle_births + 1
                if self.stale_births >= STALE_BIRTHS * self.score.shape[0] * self.child.size:
                    self._restart()
        self.generator.placer.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _restart(self) -> Void:
        self.founded = 0
        self.fittest = INFINITY
        self.stale_births = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _found(self) -> Void:
        for position in range(self.child.size):
            self.child.order[position] = self.first_list[position]
            self.generator.choice.mode[position] = self.first_modes[self.founded % self.first_modes.shape[0], position]
        for gene in range(self.genes.shape[1]):
            self.restraints.genes[gene] = self.first_genes[self.founded % self.first_genes.shape[0], gene]
        if self.founded < max(self.first_modes.shape[0], self.first_genes.shape[0]):
            self.generator.choice.loosen(0.0, self.random)
        else:
            self._mutate(min(3 * self.child.size, MOST_FOUNDER_SHIFTS))
            self._mutate_modes(self.random.below(self.child.size))
        self._keep(self.founded, self._evaluate(self.reversible))
        if (
            self.generator.has_workshop and self.generator.workshop.window
        ):  # the others start from the list that it made
            self.generator.workshop.window = 0
            for position in range(self.child.size):
                self.first_list[position] = self.child.order[position]
        self.founded += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _make_offspring(self) -> Void:
        size = self.child.size
        mother = self.random.below(self.founded)
        father = self.random.below(self.founded)
        cut = self.random.below(size)
        second_cut = cut + self.random.below(size - cut + 1)
        self.child.clear()
        self.child.inherit(self.lists, mother, cut)
        self.child.inherit(self.lists, father, second_cut)
        self.child.inherit(self.lists, mother, size)
        if self.generator.choice.choosers.shape[0]:
            for position in range(size):
                item: Int = self.child.order[position]
                self.generator.choice.mode[item] = self.modes[father if cut <= position < second_cut else mother, item]
            self._mutate_modes(self.random.below(MOST_MODE_MUTATIONS + 1))
        if self.has_aims:
            self._vary_for_aims(mother, father, cut, second_cut)
        else:
            self._mutate(1 + self.random.below(MOST_MUTATIONS))
        justifies: Bool = self.reversible and (not self.has_aims or self._may_pay_to_justify())
        score = self._evaluate(justifies)
        if self.has_aims:
            gain: float = max(1 - score / (self.score[mother] + LEAST_SCALED), 0.0)
            self.gains[justifies] = GAIN_MEMORY * self.gains[justifies] + gain / (1 + 2 * justifies)
        rival = self._worst() if self.random.below(REPLACES_WORST) == 0 else mother
        self.stale_births += 1
        if score <= self.score[rival]:
            self._keep(rival, score)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _vary_for_aims(self, mother: Int, father: Int, cut: Int, second_cut: Int) -> Void:
        """Most changes make a sum over all activities worse, so a child gets few."""
        if self.genes.shape[1]:
            for gene in range(self.genes.shape[1]):
                self.restraints.genes[gene] = self.genes[mother, gene]
            for position in range(cut, second_cut):
                self.restraints.genes[self.child.order[position]] = self.genes[father, self.child.order[position]]
            if self.random.below(2):
                self.restraints.mutate(self.random, self.generator.placer.makespan, self.unit)
        while True:
            if self.random.below(2):
                self._mutate(1)
            else:
                self.child.swap(self.random.below(self.child.size), self._distance(), self.earlier, self.later)
            if self.random.below(3):
                break

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_pay_to_justify(self) -> Bool:
        """That packs a schedule, but takes no heed of due dates. So it is drawn as often as it has paid."""
        chance: float = (self.gains[1] + LEAST_SCALED) / (self.gains[0] + self.gains[1] + 2 * LEAST_SCALED)
        return self.random.uniform() < min(max(chance, LEAST_CHANCE), 1 - LEAST_CHANCE)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _distance(self) -> Int:
        share = self.random.uniform()
        return 1 + cython.cast(Int, self.child.size * share * share)  # mostly short

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mutate(self, shifts: Int) -> Void:
        for _ in range(shifts):
            position = self.random.below(self.child.size)
            later = self.random.below(2)
            distance = self._distance()
            if later:
                self.child.shift(position, 1, distance, self.later)
            else:
                self.child.shift(position, -1, distance, self.earlier)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mutate_modes(self, changes: Int) -> Void:
        if self.generator.choice.choosers.shape[0]:
            self.generator.choice.mutate(changes, self.random)
            share = self.random.uniform()
            self.generator.choice.loosen(share * share / 2, self.random)  # mostly few

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _evaluate(self, justifies: Bool) -> float:
        """The child's fitness. If that keeps its schedule, the child is left in the order of its starts."""
        if self.genes.shape[1]:
            self.restraints.apply(self.generator)
        self.generator.generate(self.child.order, self.generator.predecessors)
        score = self._judged()
        if justifies and not (self.generator.has_workshop and self.generator.workshop.window):
            self._turn(self.generator.successors)
            self._turn(self.generator.predecessors)
            score = self._judged()
        if self.generator.lateness == 0 and self.generator.placer.solid and self.generator.links.count == 0:
            self.child.sort(self.generator.placer.start, 1.0)
        if self.has_aims:
            makespan: float = self.generator.placer.makespan
            return score * (1 + TIE_WEIGHT * log(1 + makespan))
        if self.generator.choice.choosers.shape[0]:
            return score + LOAD_WEIGHT * self.generator.choice.load()
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _turn(self, earlier: Neighbours) -> Void:
        """Place the activities from the other end, the last to finish first."""
        self.child.reverse()
        self.child.sort(self.generator.placer.end, -1.0)
        self.generator.generate(self.child.order, earlier)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _score(self) -> float:
        makespan: float = self.generator.placer.makespan
        lateness: float = self.generator.lateness
        if lateness == 0 and self.has_aims:
            crews: float = self.generator.workshop.crews.cost if self.generator.has_workshop else 0.0
            self.aims.measure(self.generator.placer, self.generator.choice.mode, crews)
            self.restraints.tighten(self.aims)
            if self.aims.excess() == 0:
                return self.aims.value[0]
            lateness = self.aims.excess() * makespan
        elif lateness == 0:
            return makespan
        return INVALID * (makespan + LATENESS_WEIGHT * lateness + LEAST_SCALED)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _judged(self) -> float:
        """The score of the schedule that was made last, which is noted if it is the best."""
        score = self._score()
        if score < self.best_score:
            self.best_score = score
            self.best_stretches.copy_from(self.generator.placer.stretches)
            if self.generator.has_workshop:
                self.generator.workshop.crews.keep_as_best()
            for item in range(self.child.size):
                self.best_modes[item] = self.generator.choice.mode[item]
                self.best_start[item] = self.generator.placer.start[item]
                self.best_end[item] = self.generator.placer.end[item]
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _worst(self) -> Int:
        worst: Int = 0
        for member in range(self.founded):
            if self.score[member] > self.score[worst]:
                worst = member
        return worst

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, member: Int, score: float) -> Void:
        self.score[member] = score
        for position in range(self.child.size):
            self.lists[member, position] = self.child.order[position]
            self.modes[member, position] = self.generator.choice.mode[position]
        for gene in range(self.genes.shape[1]):
            self.genes[member, gene] = self.restraints.genes[gene]
        if score < self.fittest:
            self.fittest = score
            self.stale_births = 0
