"""Chooses a crew for an activity that is about to be placed, where the possible crews are too many to be its modes.

One need after another gets the person with whom the activity would finish first. Those already chosen change their
roles if that lets a better one join (an augmenting path; Kuhn 1955). Only the choice rests on estimates: the members
become further demands and calendars of the mode, and it is then placed like any other.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, FlagRows, Flags, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.placement import Placer
from nx_burkov.kernels.lists.setups import Setups
from nx_burkov.kernels.lists.steps import NEARLY
from nx_burkov.support.arrays import Array, adjacency

MOST_FIRST_MEMBERS = cython.declare(Int, 8)  # tried, if no one has open time in common with the first


@cython.final
@cython.cclass
class CrewChoice:
    placer: Placer  # whose profile, and whose paces if anyone has a calendar, keep an entry for each need
    setups: Setups
    needs: Neighbours  # of each mode
    is_thrifty: Flags  # whether a mode takes the cheapest people, and not the quickest
    holders: Neighbours
    has_skill: FlagRows
    # For each resource:
    size: Floats  # of one unit
    units: Floats
    rate: Floats
    worth: FloatRows  # of two who are as quick, the one of less worth is taken; a row for thrifty modes
    track: Ints
    free: Floats  # about when it has a unit to spare for good
    taken: Ints  # in which attempt
    open_track: Int  # -1 if no one has a calendar
    attempt: Int
    cost: float  # of the crews that are placed

    # For each need:
    member: Ints
    role: Ints
    best_member: Ints
    best_role: Ints
    # For each skill, in the search for a path:
    is_reached: Flags
    through: Ints  # the need whose member would leave this skill
    leaves_for: Ints
    reached: Ints
    shunned: Ints  # tracks

    def __init__(
        self,
        placer: Placer,
        setups: Setups,
        needs: Array,
        is_thrifty: Array,
        has_skill: Array,
        people: Array,
        open_track: int,
    ) -> None:
        """`needs` are pairs of mode and skill. `people` has the six numbers of each resource, in their order here."""
        self.placer, self.setups, self.open_track = placer, setups, open_track
        self.needs, self.is_thrifty = Neighbours(adjacency(len(is_thrifty), needs)), np.array(is_thrifty, bool)
        self.holders = Neighbours(adjacency(len(has_skill), np.argwhere(has_skill)))
        self.has_skill = np.ascontiguousarray(has_skill, bool)
        self.size, self.units, self.rate = np.array(people[:3], float)
        self.worth, self.track = np.array(people[3:5], float), np.array(people[5], np.int64)
        self.free, self.taken, self.attempt = np.zeros(people.shape[1]), np.zeros(people.shape[1], np.int64), 0
        self.member, self.role, self.best_member, self.best_role = np.zeros((4, len(needs)), np.int64)
        self.is_reached = np.zeros(len(has_skill), bool)
        self.through, self.leaves_for, self.reached = np.zeros((3, len(has_skill)), np.int64)
        self.shunned = np.zeros(MOST_FIRST_MEMBERS, np.int64)

    def best(self) -> tuple[Array, Array]:
        """The skill and the resource for each need of each mode, when `keep_as_best` was last called."""
        return np.array(self.best_role), np.array(self.best_member)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_as_best(self) -> Void:
        for need in range(self.member.shape[0]):
            self.best_member[need], self.best_role[need] = self.member[need], self.role[need]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        self.cost = 0.0
        for resource in range(self.free.shape[0]):
            self.free[resource] = 0.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def count(self, mode: Int) -> Int:
        return self.needs.end(mode) - self.needs.begin(mode)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, mode: Int, ready: float) -> Bool:
        """False if no crew is found. Once its start is known, those who are free by then are as good as each other."""
        for shunned in range(MOST_FIRST_MEMBERS):
            start = self._fill(mode, ready, shunned)
            if ready < start < INFINITY and self.count(mode) > 1 and self._fill(mode, start, shunned) == INFINITY:
                start = self._fill(mode, ready, shunned)
            if start < INFINITY or self.open_track < 0:
                return start < INFINITY
            self.shunned[shunned] = self.track[self.member[self.needs.begin(mode)]]
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note(self, mode: Int, start: float, end: float) -> Void:
        for use in range(self.placer.profile.needs.begin(mode), self.placer.profile.needs.end(mode)):
            resource: Int = self.placer.profile.needs.other[use]
            if self.units[resource] < 2:
                self.free[resource] = max(self.free[resource], end)
            else:
                self.free[resource] = max(self.free[resource], start) + (end - start) / self.units[resource]
        for need in range(self.needs.begin(mode), self.needs.end(mode)):
            self.cost += self.rate[self.member[need]] * self.placer.duration[mode]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill(self, mode: Int, start: float, shunned: Int) -> float:
        """When all the members are free; infinity if some need is not met."""
        first: Int = self.needs.begin(mode)
        first_use: Int = self.placer.profile.needs.end(mode) - self.count(mode)
        self.attempt += 1
        for use in range(self.placer.profile.needs.begin(mode), first_use):
            self.taken[self.placer.profile.needs.other[use]] = self.attempt
        for place in range(self.count(mode)):
            self._follow(mode, place, self.open_track)
        for place in range(self.count(mode)):
            person = self._join(mode, first + place, start, shunned if place == 0 else 0)
            if person < 0:
                return INFINITY
            self.taken[person] = self.attempt
            self.placer.profile.needs.other[first_use + place] = person
            self.placer.profile.demand[first_use + place] = self.size[person]
            self._follow(mode, place, self.track[person])
            start = max(start, self._free_for(person, mode))
        return start

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow(self, mode: Int, place: Int, track: Int) -> Void:
        if self.open_track >= 0:
            self.placer.paces.tracks.other[self.placer.paces.tracks.begin(mode) + place] = track

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _free_for(self, person: Int, mode: Int) -> float:
        return max(self.free[person], self.setups.ready_on(person, mode))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(self, mode: Int, need: Int, start: float, shunned: Int) -> Int:
        """The best person for one more need, or -1."""
        thrifty: Bool = self.is_thrifty[mode]
        best: Int = -1
        best_skill: Int = -1
        best_finish: float = INFINITY
        best_worth: float = INFINITY
        for entry in range(self._reach(mode, need)):
            skill: Int = self.reached[entry]
            self.is_reached[skill] = False
            self.placer.meter.spend(2 * (self.holders.end(skill) - self.holders.begin(skill)))
            for holder in range(self.holders.begin(skill), self.holders.end(skill)):
                person: Int = self.holders.other[holder]
                worth: float = self.worth[thrifty, person]
                if (thrifty and worth > best_worth) or not self._may_join(person, shunned):
                    continue
                to_beat: float = INFINITY if thrifty and worth < best_worth else best_finish
                finish = self._finish(mode, need, person, max(start, self._free_for(person, mode)), to_beat)
                if finish < to_beat or (
                    finish == to_beat < INFINITY and self._is_spare(person, worth, best, best_worth)
                ):
                    best, best_skill, best_finish, best_worth = person, skill, finish, worth
        if best >= 0:
            self.member[need], self.role[need] = best, best_skill
            while best_skill != self.needs.other[need]:
                self.role[self.through[best_skill]] = self.leaves_for[best_skill]
                best_skill = self.leaves_for[best_skill]
        return best

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_join(self, person: Int, shunned: Int) -> Bool:
        for entry in range(shunned):
            if self.shunned[entry] == self.track[person]:
                return False
        return self.taken[person] != self.attempt and self.placer.profile.cap[person] >= self.size[person]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_spare(self, person: Int, worth: float, other: Int, other_worth: float) -> Bool:
        """Whether the other is better kept for later: worth more, or as much and free for longer."""
        return worth < other_worth or (worth == other_worth and self.free[person] > self.free[other])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reach(self, mode: Int, need: Int) -> Int:
        """Lists the skills of which a newcomer may have any, if members change their roles. How many they are."""
        self.reached[0] = self.needs.other[need]
        self.is_reached[self.reached[0]] = True
        count: Int = 1
        entry: Int = 0
        while entry < count:
            skill: Int = self.reached[entry]
            for filled in range(self.needs.begin(mode), need):
                role: Int = self.role[filled]
                if not self.is_reached[role] and self.has_skill[skill, self.member[filled]]:
                    self.is_reached[role] = True
                    self.through[role], self.leaves_for[role], self.reached[count] = filled, skill, role
                    count += 1
            entry += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(self, mode: Int, need: Int, person: Int, time: float, to_beat: float) -> float:
        """By the calendars alone, with that person; or anything later than `to_beat`, if it is."""
        left: float = self.placer.duration[mode]
        if self.open_track < 0:
            return time + left
        self._follow(mode, need - self.needs.begin(mode), self.track[person])
        while time + left <= to_beat and time < INFINITY:
            self.placer.meter.spend(10)
            pace, until = self.placer.paces.after(mode, time)
            if pace > 0 and (time + left / pace) * NEARLY <= until:
                return time + left / pace
            if pace > 0:
                left -= pace * (until - time)
            elif self.placer.within_shift[mode]:
                left = self.placer.duration[mode]
            time = until
        return INFINITY
