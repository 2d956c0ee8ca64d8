"""The rules of docs/study-file.md, for one run at a time."""

import numpy as np


def _value(rule, key, aggregate, y=0, default=np.nan):
    value = rule.get(key, default)
    value = value[aggregate] if isinstance(value, dict) else value
    return value[y % len(value)] if isinstance(value, list) and key != "points" else value


def reference_goal(rule, aggregate, y):
    key = "lower" if rule["rule"] == "tam" and "goal" not in rule else "goal"
    return _value(rule, key, aggregate, y)


def reference_er(rule, aggregate, y, run, scale):
    def fish(key):
        return _value(rule, key, aggregate, y) * scale

    floor, ceiling = rule.get("er_range", (0, 1))
    match rule["rule"]:
        case "fixed_er":
            er = rule["er"]
        case "fixed_escapement":
            er = 1 - fish("goal") / run if run else floor
        case "hockey_stick":
            er = np.interp(run, [fish("lower"), fish("upper")], [floor, ceiling])
        case "constant_catch":
            er = fish("catch") / run if run else ceiling
        case "table":
            runs, ers = np.transpose(_value(rule, "points", aggregate))
            step = ers[max(np.searchsorted(runs * scale, run, side="right") - 1, 0)]
            er = (
                np.interp(run, runs * scale, ers) if rule.get("interpolation") == "linear" else step
            )
        case "tam":
            upper = fish("upper") if "upper" in rule else fish("lower") / (1 - ceiling)
            escapement = (1 - ceiling) * run if run >= upper else min(run, fish("lower"))
            adjustment = _value(rule, "management_adjustment", aggregate, default=0)
            er = 1 - escapement * (1 + adjustment) / run if run else floor
    return min(max(er, floor), ceiling)
