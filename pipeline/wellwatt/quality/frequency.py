"""The limits within which a drive's logged frequency can be right."""

# The mains wander by 1 %, and a drive's display has its error. At 4 % more speed a pump takes 12 %
# more power, which is about all that its motor can spare.
MOST_OVER_RATED_FREQUENCY = 1.04
# The frequency is judged by this quantile of the running time, which a few false readings do not
# move.
TOP_FREQUENCY_QUANTILE = 0.95
# At a tenth of its usual speed, a pump makes a hundredth of its head and lifts no water.
LEAST_FREQUENCY_HZ = 5
