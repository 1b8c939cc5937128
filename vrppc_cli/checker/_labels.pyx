"""Labelling in integer arithmetic: walks from the depot that stand for all cheap routes.

For each beginning of a real route below the limit, some label at the same node is no heavier,
uses no more of any limit, is no later, remembers only customers that it has visited, may go on to
its next stop, and is so much cheaper that it stays no dearer whatever counters and waiting bring.
`docs/verifying.md` proves that.
"""

import numpy as np

from libc.stdlib cimport calloc, free, qsort, realloc
from libc.string cimport memcpy

from vrppc_cli.checker._meter cimport Meter, spend, take

cdef int64_t CLOSED = <int64_t> 1 << 59
cdef int64_t FAR = <int64_t> 1 << 60  # no cost is below minus this
cdef size_t MOST_ITEMS = 1 << 30  # of one buffer, since places in it are kept in 32 bits

cdef struct Arrival:
    int64_t cost
    int tail, label


cdef void* append(Buffer* buffer, Meter meter) except NULL nogil:
    cdef size_t more = buffer.room // 2 + 16
    cdef void* items = NULL
    if buffer.count == buffer.room:
        take(meter, more * buffer.width)
        if buffer.room + more <= MOST_ITEMS:
            items = realloc(buffer.items, (buffer.room + more) * buffer.width)
        if items == NULL:
            with gil:
                raise MemoryError
        buffer.items, buffer.room = <char*> items, buffer.room + more
    buffer.count += 1
    return item(buffer, buffer.count - 1)


cdef class Network:
    """One direction. A walk's `loads` add up to at most `heaviest`.

    It must also fit the `levels`, and keep the timetable of the `clock` if there is one.
    """

    def __init__(self, arcs, levels, loads, heaviest, memories, uses, headroom, clock):
        self.uses, self.headroom, self.limits = uses, headroom, uses.shape[2]
        self.levels, self.steps, self.top, self.before, self.after = levels
        self.arcs, self.loads, self.size, self.heaviest = arcs, loads, len(loads), heaviest
        self.tracked = self.compared = self.limits
        if clock is not None:
            timetable, self.home, self.reduced_wage, self.wage = clock
            self.legs, self.opens, self.closes, longest, _ = timetable
            self.longest = 2 * FAR if longest is None else longest
            self.compared += 1 if longest is None else 3
            self.tracked += 3 if longest is not None or self.wage or self.reduced_wage else 1
        (self.neighbours, self.slots, self.cuts, self.numerators, self.denominators,
         self.penalties, self.sources) = memories
        self.words, self.width = self.neighbours.shape[1], self.cuts.shape[1]


cdef class Walks:
    """The labels up to level `top`. `ends[q, j]` bounds the other side's paths to j of level ≤ q.

    Where the `opposite` labels reach, they are asked instead. Buffer 2j has node j's summaries,
    2j + 1 its walks, and the last the arrivals at one node. `upto[q, j]` labels have level ≤ q.
    """

    def __init__(self, Network network, int top, int64_t limit, ends, Walks opposite, allowance):
        cdef int level, j, size = network.size
        cdef int64_t[::1] draft = np.zeros(3 + network.words + network.tracked + network.width // 8,
                                           np.int64)
        self.buffers = <Buffer*> calloc(2 * size + 1, sizeof(Buffer))
        if self.buffers == NULL:
            raise MemoryError
        self.network, self.size, self.top, self.meter = network, size, top, Meter(allowance)
        for j in range(size):
            self.buffers[2 * j].width = sizeof(Summary)
            self.buffers[2 * j + 1].width = 8 * draft.shape[0]
        self.buffers[2 * size].width = sizeof(Arrival)
        self.upto = np.zeros((top + 1, size), np.int32)
        self.ends = np.full((top + 1, size), FAR, np.int64)
        if opposite is not None:
            ends[:opposite.top + 1] = opposite.ends
        cdef int64_t[:, ::1] bounds = ends
        depart(network, usage(self, <Walk*> &draft[0]))
        self._offer(0, 0, <Walk*> &draft[0])
        with nogil:
            for level in range(top + 1):
                for j in range(size):
                    if (0 < network.levels[j] <= level - network.before[j]
                            and level + network.after[j] <= network.top):
                        self._arrive(level, j, limit, opposite, <Walk*> &draft[0], bounds)
                    self.upto[level, j] = self.buffers[2 * j].count
                    if self.upto[level, j]:
                        self.ends[level, j] = summary(self, j, self.upto[level, j] - 1).least
        self.meter.settle()
        if opposite is not None:
            opposite.meter.settle()

    def __dealloc__(self):
        for k in range(2 * self.size + 1 if self.buffers else 0):
            free(self.buffers[k].items)
        free(self.buffers)

    def least_costs(self):
        """By level and node: the least cost of the labels there that have this level or less."""
        return np.asarray(self.ends)

    def cheapest_route(self):
        cdef int64_t least = FAR
        cdef int64_t[::1] used = np.zeros(self.network.tracked + 1, np.int64)
        cdef int i, k
        for i in range(1, self.size):
            for k in range(self.upto[self.top, i] if self.network.arcs[i, 0] < CLOSED else 0):
                if drive(self.network, usage(self, walk(self, i, k)), i, 0, &used[0]):
                    least = min(least, summary(self, i, k).cost + self.network.arcs[i, 0])
        return least

    cdef int _arrive(self, int level, int j, int64_t limit, Walks opposite, Walk* new,
                     int64_t[:, ::1] ends) except -1 nogil:
        """Make the labels of this level at j, cheapest first."""
        cdef int arrived = level - self.network.levels[j], room = self.network.top - arrived
        cdef int start, i, k
        cdef bint asking = opposite is not None and room <= opposite.top
        cdef bint waited = arrived == self.network.before[j]  # so all lower levels arrive too
        cdef Buffer* arrivals = &self.buffers[2 * self.size]
        cdef Arrival* arrival
        cdef const Walk* old
        cdef int64_t cost
        cdef int64_t carrying = 10 + self.network.words + 3 * self.network.slots[j]
        arrivals.count = 0
        spend(self.meter, 3 * self.size)
        for i in range(self.size):
            start = arrived - self.network.steps[i, j]
            if self.network.arcs[i, j] >= CLOSED or start < 0:
                continue
            for k in range(0 if waited or not start else self.upto[start - 1, i],
                           self.upto[start, i]):
                cost, old = summary(self, i, k).cost + self.network.arcs[i, j], walk(self, i, k)
                if cost + ends[room, j] >= limit:
                    if not waited:
                        break
                    self.meter.ticks += 1
                    continue
                spend(self.meter, carrying)
                if (old.before == j or has(memory(old), j)
                        or old.load + self.network.loads[j] > self.network.heaviest):
                    continue
                if not drive(self.network, usage(self, old), i, j, usage(self, new)):
                    continue
                cost += wages_at(self.network, self.network.reduced_wage, usage(self, old), i, j)
                if cost + ends[room, j] >= limit:
                    continue
                if asking:
                    spend(opposite.meter, 10)
                    self._carry(i, k, j, new)
                    if not opposite.finishes(j, room, old.load, limit - cost, memory(old),
                                             usage(self, new), counters(self, new)):
                        continue
                arrival = <Arrival*> append(arrivals, self.meter)
                arrival[0] = Arrival(cost + self._carry(i, k, j, new), i, k)
        if arrivals.count:
            qsort(arrivals.items, arrivals.count, sizeof(Arrival), by_cost)
        for k in range(<int> arrivals.count):
            arrival = <Arrival*> item(arrivals, k)
            self._carry(arrival.tail, arrival.label, j, new)
            self._offer(j, arrival.cost, new)
            spend(self.meter, 100 + 2 * carrying)
        return 0

    cdef int64_t _carry(self, int i, int label, int j, Walk* new) noexcept nogil:
        """Write the walk as it arrives at j, before the visit. Returns what the visit must pay."""
        cdef const Walk* old = walk(self, i, label)
        cdef int64_t paid = 0
        cdef int k, source, counter
        new.load, new.before = old.load, i
        drive(self.network, usage(self, old), i, j, usage(self, new))
        for k in range(self.network.words):
            memory(new)[k] = memory(old)[k] & self.network.neighbours[j, k]
        for k in range(self.network.slots[j]):
            source = self.network.sources[j, i, k]
            counter = counters(self, new)[k] = counters(self, old)[source] if source >= 0 else 0
            paid += self.network.penalties[j, k] * (
                counter + self.network.numerators[j, k] >= self.network.denominators[j, k])
        return paid

    cdef int _offer(self, int j, int64_t cost, Walk* new) except -1 nogil:
        """Visit j, and keep the walk unless the labels there can go wherever it can for less."""
        cdef Summary own = Summary(cost, cost, cost, 0)
        cdef const Summary* other
        cdef const Walk* rival
        cdef uint8_t* mine = counters(self, new)
        cdef int k, slot, count = self.buffers[2 * j].count
        cdef int64_t slack, barred = -1
        if cost < -FAR:
            with gil:
                raise OverflowError("a walk gains too much")
        new.load += self.network.loads[j]
        memory(new)[j // 64] |= <uint64_t> (j > 0) << j % 64
        for k in range(self.network.words):
            own.folded |= memory(new)[k]
        for slot in range(self.network.slots[j]):
            mine[slot] += self.network.numerators[j, slot]
            if mine[slot] >= self.network.denominators[j, slot]:
                mine[slot] -= self.network.denominators[j, slot]
            if mine[slot]:
                own.charged += (self.network.penalties[j, slot]
                                // (self.network.denominators[j, slot] - 1) * mine[slot])
        for k in range(count - 1, -1, -1):
            other = summary(self, j, k)
            if other.least > cost:
                break
            self.meter.ticks += 1
            if ((other.cost > cost) | (other.charged > own.charged)
                    | (other.folded & ~own.folded != 0)):
                continue
            self.meter.ticks += 6 + self.network.words + self.network.slots[j]
            rival = walk(self, j, k)
            if uses_more(usage(self, rival), usage(self, new), self.network.compared):
                continue
            slack = -1 if rival.load > new.load else cost - other.cost
            slack -= further_wages(self.network, self.network.reduced_wage, usage(self, rival),
                                   usage(self, new))
            for slot in range(self.network.words):
                if memory(rival)[slot] & ~memory(new)[slot]:
                    slack = -1
            for slot in range(self.network.slots[j]):
                slack -= self.network.penalties[j, slot] * (
                    counters(self, rival)[slot] > mine[slot])
            # A rival cannot turn straight back. That takes a second one, unless this cannot either.
            if slack >= 0:
                if (rival.before == 0 or rival.before == new.before
                        or has(memory(new), rival.before) or 0 <= barred != rival.before):
                    return 0
                barred = rival.before
        if count:
            own.least = min(cost, summary(self, j, count - 1).least)
        memcpy(append(&self.buffers[2 * j + 1], self.meter), new, self.buffers[2 * j + 1].width)
        (<Summary*> append(&self.buffers[2 * j], self.meter))[0] = own
        return 0

    cdef bint finishes(self, int j, int room, int64_t load, int64_t limit, const uint64_t* visited,
                       const int64_t* used, const uint8_t* arriving) noexcept nogil:
        """Whether a label at j ends a walk that arrives from the other side, for below `limit`.

        The work goes to this object's meter, which the caller must poll.
        """
        cdef uint64_t common
        cdef int64_t cost
        cdef const Walk* other
        cdef int k, slot
        for k in range(self.upto[room, j] - 1, -1, -1):
            if summary(self, j, k).least >= limit:
                break
            self.meter.ticks += 1
            if (cost := summary(self, j, k).cost) >= limit:
                continue
            self.meter.ticks += 3 + self.network.words
            other = walk(self, j, k)
            common = other.load + load > self.network.heaviest
            for slot in range(self.network.words):
                common |= visited[slot] & memory(other)[slot]
            for slot in range(self.network.limits):
                common |= used[slot] + usage(self, other)[slot] > self.network.headroom[0, slot]
            if common:
                continue
            if self.network.tracked > self.network.limits:
                if not meet(self.network, used, usage(self, other), &cost):
                    continue
            self.meter.ticks += self.network.slots[j]
            for slot in range(self.network.slots[j]):
                cost += self.network.penalties[j, slot] * (
                    arriving[slot] + counters(self, other)[slot]
                    >= self.network.denominators[j, slot])
            if cost < limit:
                return True
        return False


cdef inline bint meet(Network network, const int64_t* a, const int64_t* b,
                      int64_t* cost) noexcept nogil:
    """Whether the clocks of two walks from opposite sides fit. Adds the wait between them."""
    cdef int at = network.limits
    cdef int64_t wait
    if a[at + START] + b[at + START] > 0:
        return False
    if network.tracked <= at + LEAD:
        return True
    wait = max(0, -ready(network, a) - ready(network, b))
    cost[0] += paid(network.reduced_wage, wait)
    return a[at + DURATION] + b[at + DURATION] + wait <= network.longest


cdef inline Summary* summary(Walks walks, int node, int index) noexcept nogil:
    return <Summary*> walks.buffers[2 * node].items + index


cdef inline Walk* walk(Walks walks, int node, int index) noexcept nogil:
    return <Walk*> item(&walks.buffers[2 * node + 1], index)


cdef inline uint64_t* memory(const Walk* walk) noexcept nogil:
    return <uint64_t*> (walk + 1)


cdef inline int64_t* usage(Walks walks, const Walk* walk) noexcept nogil:
    return <int64_t*> memory(walk) + walks.network.words


cdef inline uint8_t* counters(Walks walks, const Walk* walk) noexcept nogil:
    return <uint8_t*> (usage(walks, walk) + walks.network.tracked)


cdef int by_cost(const void* a, const void* b) noexcept nogil:
    return ((<Arrival*> a).cost > (<Arrival*> b).cost) - ((<Arrival*> a).cost < (<Arrival*> b).cost)
