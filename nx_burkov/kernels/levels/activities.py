"""The activities of a search over levels: how fast each goes, and what holds it back."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Flags, FloatRows, Floats, Int, Ints, exp, log
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, offsets

SUM_ROUNDING = cython.declare(cython.double, 2e-14)  # by this share a sum of demands may pass its room
LARGEST_LOGARITHM = cython.declare(cython.double, 690.0)  # of a float, nearly


@cython.final
@cython.cclass
class Speeds:
    """A speed is a power of the level, or points. Lines join the points, unless only they are allowed."""

    exponent: Floats
    discrete: Flags
    first_point: Ints  # the points of an activity end where those of the next begin; a power has none
    level: Floats
    speed: Floats
    # Stretches of inner points that bend downwards: only there can a point be the best level at some cost.
    first_bend: Ints
    bend_from: Ints
    bend_to: Ints

    def __init__(self, exponent: Array, discrete: Array, points: list[Array], bends: list[Array]) -> None:
        """For each activity: a row of levels and one of speeds; and the first and last point of each bend."""
        first_point = offsets(np.array([own.shape[1] for own in points]))
        self.exponent = np.ascontiguousarray(exponent, float)
        self.discrete = np.ascontiguousarray(discrete, bool)
        self.first_point = first_point
        self.level, self.speed = np.ascontiguousarray(np.concatenate(points, axis=1), float)
        self.first_bend = offsets(np.array(list(map(len, bends))))
        shifted = np.concatenate([own + first for own, first in zip(bends, first_point, strict=False)])
        self.bend_from, self.bend_to = np.ascontiguousarray(shifted.T, np.int64)

    def reshape(self, item: Int, speeds: Array) -> None:
        """Give a concave activity other speeds, concave too, at the same levels."""
        np.asarray(self.speed)[self.first_point[item] : self.first_point[item + 1]] = speeds

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def has_points(self, item: Int) -> Bool:
        return self.first_point[item] < self.first_point[item + 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_last(self, item: Int, point: Int) -> Bool:
        return point + 1 == self.first_point[item + 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def point_below(self, item: Int, level: float) -> Int:
        """The last point that is not above `level`."""
        low: Int = self.first_point[item]
        high: Int = self.first_point[item + 1] - 1
        while low < high:
            middle: Int = (low + high + 1) >> 1
            if self.level[middle] <= level:
                low = middle
            else:
                high = middle - 1
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at(self, item: Int, level: float) -> float:
        if level <= 0:
            return 0.0
        if not self.has_points(item):
            return level ** self.exponent[item]
        point = self.point_below(item, level)
        if self.is_last(item, point):
            return self.speed[point]
        share = (level - self.level[point]) / (self.level[point + 1] - self.level[point])
        return self.speed[point] + share * (self.speed[point + 1] - self.speed[point])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def peak_of_bend(self, bend: Int, price: float, cost: float) -> Int:
        """The point of a bend at which ``price * speed - cost * level`` is greatest."""
        low: Int = self.bend_from[bend]
        high: Int = self.bend_to[bend]
        while low < high:
            middle: Int = (low + high) >> 1
            rise = self.speed[middle + 1] - self.speed[middle]
            if price * rise > cost * (self.level[middle + 1] - self.level[middle]):
                low = middle + 1
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def peak_of_power(self, item: Int, price: float, cost: float) -> float:
        """The level at which a concave power earns most above its cost; 0 if that is too low for a float."""
        exponent = self.exponent[item]
        logarithm = log(cost / (price * exponent + 1e-300 * cost) + 1e-300) / (exponent - 1)
        return exp(min(logarithm, LARGEST_LOGARITHM)) if logarithm > -LARGEST_LOGARITHM else 0.0


@cython.final
@cython.cclass
class Limits:
    top: Floats  # each activity's highest level
    share: FloatRows  # its demand per level, as a share of each resource; negative if it supplies
    room: Floats  # 1, or 0 where all that there is must be supplied
    resources: Int
    rivals: Neighbours
    clique: Ints  # activities with the same number are neighbours here, and all rivals of each other

    def __init__(self, top: Array, share: Array, room: Array, rivals: tuple[Array, Array], clique: Array) -> None:
        self.top = np.ascontiguousarray(top, float)
        self.share = np.ascontiguousarray(share, float)
        self.room = np.ascontiguousarray(room, float)
        self.resources = len(room)
        self.rivals = Neighbours(rivals)
        self.clique = np.ascontiguousarray(clique, np.int64)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def generous_room(self, resource: Int) -> float:
        return self.room[resource] * (1 + SUM_ROUNDING)
