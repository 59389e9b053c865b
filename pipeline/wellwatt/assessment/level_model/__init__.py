"""The model of a well's level, which gives its static level and specific capacity.

In each hour of a period, the depth to the water is

    d = b + c·t + a·Q + C·Q² + Σₖ βₖ·Lₖ(Q) + Σⱼ Σₖ γⱼₖ·Lₖ(Qⱼ)

Q is the well's flow, Qⱼ that of a neighbour, and Lₖ an exponential lag. The background b + c·t and
the prompt loss a, which grows as the screen clogs, belong to the period. The rest describes the
aquifer, and is shared by the whole record. The model is Wellwatt's own. Its lags stand in for
the well function of Theis (1935).

`sums` reduces each period to sums of products, which are stored. `fit` fits the whole record from
them, and `indicators` turns that fit into the columns of `well_indicators`. `clock` finds a level
logger whose clock is wrong.
"""
