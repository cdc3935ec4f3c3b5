"""Shrinks a case's faults down to single strikes, of which none can go."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise

from emulator.hunting.case import Case
from emulator.hunting.culprit import Culprit
from emulator.hunting.powers import STAGES, Power, powers_of
from emulator.hunting.schedules import moves
from emulator.trials.strikes import CRASH, DELAY, LATE, LOSS, PAUSE, REORDER, UNSENT, WHOLE, Strike

_FEW_TOUCHED, _MOST_GUESSES = 200, 60
_FEW_STRIKES, _LONGEST_DETOUR = 8, 12


class FaultShrinker:
    def __init__(self, culprit: Culprit) -> None:
        self._culprit, self._ground, self._accept = culprit, culprit.ground, culprit.accept

    @property
    def _case(self) -> Case:
        return self._culprit.case

    def fewer_if_small(self) -> None:
        """Single strikes stay put as nodes go, and random ones do not. But a large case loses nodes first."""
        if sum(fault["messages"] for fault in self._culprit.trial.result.summary["faults"]) <= _FEW_TOUCHED:
            self.fewer()

    def fewer(self) -> None:
        self._take_apart()
        self._culprit.fewest(self._case.strikes, self._case.struck_by)
        self._take_apart()

    def plainer(self) -> None:
        self._tidy()
        self._join_pauses()
        self._plainer_options()
        for strike in self._case.strikes:
            others = [each for each in self._case.strikes if each != strike]
            for amount in self._plainer_amounts(strike):
                if self._accept(self._case.struck_by([*others, strike._replace(amount=amount)])):
                    break
        self._one_for_many()
        self._one_dead_link()
        self._without_a_detour()

    def _take_apart(self) -> None:
        """Reads the strikes off the run, so that each hits exactly one copy or node."""
        parts: dict[int, list[Strike]] = {}
        for place, (stage, _) in enumerate(self._ground.faults_of(self._case)):
            named = self._ground.faults[stage] if stage < len(self._ground.faults) else None
            if named is None or not named.is_physics:
                # Other faults are limited to the copy, so that they stay what the user asked about.
                hits = self._culprit.trial.tape.hits(place, as_builtin=named is None or bool(named.strike))
                parts.setdefault(stage, []).extend(hit.strike._replace(stage=stage) for hit in hits)
        if not self._accept(self._having(parts)):
            for stage, part in parts.items():
                self._accept(self._having({stage: part}))

    def _having(self, parts: dict[int, list[Strike]]) -> Case:
        others = [strike for strike in self._case.strikes if strike.stage not in parts]
        return self._case.struck_by([*others, *(strike for part in parts.values() for strike in part)])

    def _tidy(self) -> None:
        """Strikes of one kind become one fault, and the options of faults that are gone are forgotten."""
        strikes = [each._replace(stage=STAGES.get(each.kind, each.stage)) for each in self._case.strikes]
        self._accept(self._case.struck_by(strikes))
        used = {strike.stage for strike in self._case.strikes if strike.kind not in STAGES}
        chosen = {stage: options for stage, options in self._case.chosen.items() if stage in used}
        self._accept(replace(self._case, chosen=chosen))

    def _join_pauses(self) -> None:
        """A pause that begins as another of its node ends is the same pause."""
        pauses = [each for each in self._case.strikes if each.kind == PAUSE]
        for first, second in pairwise(sorted(pauses, key=lambda each: each.node)):
            if (first.node, first.amount) == (second.node, second.round):
                others = [each for each in self._case.strikes if each not in (first, second)]
                if self._accept(self._case.struck_by([*others, first._replace(amount=second.amount)])):
                    return  # The case has changed, so this pass comes again.

    def _plainer_options(self) -> None:
        for stage, options in self._case.chosen.items():
            for option, value in options.items():
                having = partial(self._with_option, stage, option)
                if option in ("p", "recover"):
                    self._accept(having(1))
                elif option in ("rounds", "links", "heal", "restart", "partial"):
                    self._accept(having(None))
                elif isinstance(value, tuple):
                    self._culprit.fewest(value, having, least=1)

    def _with_option(self, stage: int, option: str, value: object) -> Case:
        return self._case.with_option(stage, option, value)

    def _powers(self) -> list[Power]:
        powers = powers_of(self._ground.faults, self._ground.deployment(self._case))
        return [power for power in powers if power.named.named_nodes() <= self._case.nodes.keys()]

    def _plainer_amounts(self, strike: Strike) -> Iterator[int | None]:
        powers = [power for power in self._powers() if power.kind == strike.kind]
        if strike.amount is None or len(powers) != 1:
            return
        power, amount = powers[0], int(strike.amount)
        if strike.kind in (DELAY, LATE):
            yield from _below(amount, power.lengths(amount).start)
        elif strike.kind == REORDER and strike.amount not in (0, 1) and power.named.is_open("place"):
            yield from (0, 1)
        elif strike.kind == PAUSE and not power.fixed_pauses:
            yield from _below(amount, strike.round + 1)
        elif strike.kind == CRASH and power.named.chooses_restart:
            yield None
            yield from _below(amount, strike.round + 1)

    def _one_for_many(self) -> None:
        """One lost message says more than a dead link, and need not be among that link's losses."""
        case = self._case
        laws = [strike for strike in case.strikes if strike.kind == WHOLE]
        if sum(strike.kind in STAGES.keys() - {UNSENT} for strike in case.strikes) < 2:
            return
        calm = self._culprit.watch(case.struck_by(laws))
        for move in islice(moves(self._powers(), calm, ()), _MOST_GUESSES) if calm else ():
            if len(move.strikes) == 1 and self._accept(case.struck_by([*laws, *move.strikes])):
                return

    def _one_dead_link(self) -> None:
        """Where it takes a loss in most rounds anyway, the two ends of one link may be enough."""
        case, rounds = self._case, range(self._culprit.trial.result.summary["rounds"])
        losses = [strike for strike in case.strikes if strike.kind == LOSS]
        if 2 * len(losses) <= max(len(rounds), 8):
            return
        powers = [power for power in self._powers() if power.kind == LOSS]
        for link in dict.fromkeys((strike.node, strike.receiver) for strike in losses):
            pair = case.renamed({label: label for label in (*link, *self._ground.with_inputs)})
            dead = [
                Strike(LOSS, STAGES[LOSS], round, *link)
                for round in rounds
                if any(power.covers(round, *link) for power in powers)
            ]
            others = [strike for strike in pair.strikes if strike.kind != LOSS]
            if len(pair.nodes) < len(case.nodes) and self._accept(pair.struck_by([*others, *dead])):
                return

    def _without_a_detour(self) -> None:
        """The first strike may only put off what the others hit. Then it can go, if they come sooner."""
        strikes, timed = self._case.strikes, {"rounds", "round", "restart", "links"}
        is_free = not any(timed & fault.given.options.keys() for fault in self._ground.faults)
        if is_free and 1 < len(strikes) <= _FEW_STRIKES and all(each.kind in STAGES for each in strikes):
            for rounds in range(1, min(_LONGEST_DETOUR, strikes[1].round) + 1):
                if self._accept(self._case.struck_by(_sooner(each, rounds) for each in strikes[1:])):
                    return


def _sooner(strike: Strike, rounds: int) -> Strike:
    is_back = strike.kind in (CRASH, PAUSE) and strike.amount is not None
    amount = (strike.amount or 0) - rounds if is_back else strike.amount
    return strike._replace(round=strike.round - rounds, amount=amount)


def _below(number: int, least: int) -> list[int]:
    steps = [least, least + 1, (least + number) // 2, number - 1]
    return [each for each in dict.fromkeys(steps) if least <= each < number]
