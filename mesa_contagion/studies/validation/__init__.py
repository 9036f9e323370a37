"""Whether two sets of runs have the same distribution, and how large a difference is ruled out.

Each set is a *side*. An *outcome* is one thing that is compared, such as the final size or the
curve of I, and makes one row of the report. It has a value at one or more *points*: times, nodes or
pairs of nodes. The *margin* is the difference of means that still counts as agreement, and an
outcome is *settled* once it is shown to differ or to lie within that. A *look* is a judgement of
the runs that have been made so far.
"""
