"""Candidates scored on the screens: each signal narrowed alone, and then whole designs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gfdm_model.chains import detector_of
from gfdm_model.studies.word_lengths.narrowing import Family, Pick, Widths
from gfdm_model.studies.word_lengths.screen import Score, Screen

_LEAST_GROWTH = 0.02
_NEGLIGIBLE = 1 / 50  # of the limit


@dataclass(frozen=True)
class Ranking:
    """One screen for each kind of channel, with its score for the widest design. It can be pickled."""

    family: Family
    screens: Sequence[Screen]
    widest: Sequence[Score]
    max_loss_db: float

    def extra_losses(self, pick: Pick) -> list[float]:
        """On each screen, over the widest design."""
        return [score.loss_db for score in self._extra(pick)]

    def sensitivity_if_rounded(self, change: tuple[str, str]) -> list[tuple[int, float]]:
        """Of a signal with another rounding. The widest is left out, since its loss is only assumed."""
        name, rule = change
        return replace(self, family=self.family.rounded(name, rule)).sensitivity(name)[1:]

    def sensitivity(self, name: str) -> list[tuple[int, float]]:
        """The worst loss at each width, with every other signal at its widest.

        It ends before the first width that uses up the limit, or that lengthens the searches. The screens
        have a larger budget, so only the nodes show the harm of a signal that merely sorts or regularises.
        """
        widest, losses = self.family.widest(), {}
        most_nodes = max(10 ** (self.max_loss_db / 10), 1 + _LEAST_GROWTH)

        def usable(width: int) -> bool:
            if not self.family.allows(widths := {**widest, name: width}):
                return False
            scores = self._extra(Pick(widths))
            loss, nodes = (max(each) for each in zip(*scores, strict=True))
            if fits := loss <= self.max_loss_db and nodes <= most_nodes:
                losses[width] = max(loss, 0.0)
            return fits

        top = usual = min(self.family.usual()[name], widest[name])
        while top < widest[name] and not (usable(top) and losses[top] < _NEGLIGIBLE * self.max_loss_db):
            top += 1
        losses.setdefault(top, 0.0)
        width = usual
        while width in losses and usable(width - 1):
            width -= 1
        # A bit less is never better, whatever the draws say; and a bit more leaves a quarter of the noise.
        losses |= {width: losses[top] / 4 ** (width - top) for width in range(top + 1, widest[name] + 1)}
        worst, table = 0.0, []
        for width in range(widest[name], 0, -1):
            if width not in losses:
                break
            table.append((width, worst := max(worst, losses[width])))
        return table

    def with_coarse_noise(self, losses: Mapping[str, Mapping[int, float]]) -> "Ranking":
        """N0 no finer than the target needs, however wide it is.

        Its floor of one code then stands in for the rounding noise at a high SNR. A finer N0 leaves the QR
        all but unregularised there, and first descents go wrong that the node budget cannot mend.
        """
        if "noise" not in losses or detector_of(self.family.base).has_floor:
            return self
        table = losses["noise"]
        enough = [width for width, loss in table.items() if loss < _NEGLIGIBLE * self.max_loss_db]
        fraction = self.family.format("noise", min(enough, default=max(table))).fraction
        return replace(self, family=replace(self.family, noise_fraction=fraction))

    def _extra(self, pick: Pick) -> list[Score]:
        design = self.family.design(*pick)
        scores = [screen.score(design) for screen in self.screens]
        return [
            Score(score.loss_db - widest.loss_db, score.nodes / (widest.nodes or 1))
            for score, widest in zip(scores, self.widest, strict=True)
        ]


def uniform_widths(family: Family, losses: Mapping[str, Mapping[int, float]]) -> list[Widths]:
    """One word length everywhere: from just below what the neediest signal can bear, up to ample."""
    least = max(min(table) for table in losses.values())
    candidates = [dict.fromkeys(family.free, width) for width in range(least - 2, least + 6)]
    return [widths for widths in candidates if family.allows(widths)]
