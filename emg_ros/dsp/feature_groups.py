"""LibEMG's named feature groups, with their members in its order.

A test holds each group to the numbers that LibEMG 2.0.3 gave for a seeded signal, at 200 Hz and 1
kHz, within one part in 10⁷. `TDAR` has 4 terms of `burg`, and `COMB` has 9. The `var` of `LS9` is
the variance about the mean, divided by the number of samples. These differences are on purpose:

- Samples are in resting levels, so the constants inside `ld`, `tdpsd` and the wavelet features mean
  the same on every amplifier. `wamp` counts steps of at least 3 resting levels, where LibEMG counts
  those above 0.002 in the recording's unit.
- Bands follow the recording's rate. LibEMG assumes 1 kHz unless it is told.
- `comp` is of one channel in one window. LibEMG sums its numerator over all the channels and
  windows that it is given.
- `COMB` has its nine autoregressive terms. LibEMG lists them as `AR9`, which it does not know, and
  leaves them out.
- `burg` is ordered by term and then by channel, like every feature here. LibEMG orders `AR` by
  channel first.
- A flat channel gives finite values, where LibEMG can give NaN or infinity.
- `zc` takes a sample of exactly 0 as positive, and `ssc` so takes a slope of 0. LibEMG counts no
  crossing through a 0, and a change at every flat step. This shows on unfiltered whole numbers.
"""

from functools import partial

from emg_ros.dsp.band_features import weng, went, wv, wwl
from emg_ros.dsp.classic_features import dasdv, hudgins, iemg, ms, ssi, wamp
from emg_ros.dsp.features import Feature, group, mav, rms, ssc, wl, zc
from emg_ros.dsp.shape_features import (
    burg_terms,
    comp,
    cor,
    ld,
    ls,
    mavfd,
    mdiff,
    mfl,
    mlk,
    mob,
    msr,
    sampen,
    tdpsd,
)

_population_var = Feature(lambda window: window.samples.var(axis=1))

htd = hudgins
tstd = group(mavfd=mavfd, dasdv=dasdv, wamp=wamp, zc=zc, mfl=mfl, sampen=sampen, tdpsd=tdpsd)
itd = group(ssi=ssi, cor=cor, mdiff=mdiff, mlk=mlk)
hjorth = group(ms=ms, mob=mob, comp=comp)
ls4 = group(ls=ls, mfl=mfl, msr=msr, wamp=wamp)
ls9 = group(**dict(ls4.members), zc=zc, rms=rms, iemg=iemg, dasdv=dasdv, var=_population_var)
tdar = group(mav=mav, zc=zc, ssc=ssc, wl=wl, burg=Feature(partial(burg_terms, order=4)))
comb = group(wl=wl, ssc=ssc, ld=ld, burg=Feature(partial(burg_terms, order=9)))
mswt = group(weng=weng, wv=wv, wwl=wwl, went=went)
