"""All that says how SAM is to fit a stock and its indices."""

from collections.abc import Mapping, Sequence

import attrs

from flpy.objects.stock import Stock


@attrs.frozen
class SamConfiguration:
    """The `settings` of a `model.cfg`, as each key's rows of words, and what SAM's users add to them in R.

    Fleets count from 1, with the catch first, and age -1 is that of an index of biomass.

    - `weights` has a row of fleet, year, age and weight for each observation that has a weight.
    - `fixed` has rows of SAM's name of a parameter, its index from 0, and its value on SAM's scale or "shared".
    - `tags` has rows of ReleaseY, RecaptureY, Yearclass, Nscan, R, r and Type.
    - `component_fleets` are the surveys that each see one spawning component.
    - `catch_fleets` have the catch numbers and weights of each fleet, if there are several. `catch_sum` has the catch
      that is known only as the sum of the `summed_fleets`.

    In a TOML file, give the path of a `model.cfg`, a SAM folder or a stored SAM fit.
    """

    settings: Mapping[str, Sequence[Sequence[str]]]
    weights: tuple[tuple[int, int, int, float], ...] = attrs.field(default=(), kw_only=True, repr=False)
    fixed: tuple[tuple[str, int, float | str], ...] = attrs.field(default=(), kw_only=True)
    tags: tuple[tuple[float, ...], ...] = attrs.field(default=(), kw_only=True, repr=False)
    component_fleets: tuple[int, ...] = attrs.field(default=(), kw_only=True)
    catch_fleets: tuple[Stock, ...] = attrs.field(default=(), kw_only=True, repr=False)
    catch_sum: Stock | None = attrs.field(default=None, kw_only=True, repr=False)
    summed_fleets: tuple[int, ...] = attrs.field(default=(), kw_only=True)
