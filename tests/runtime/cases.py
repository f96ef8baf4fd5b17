"""Seeded random laws and arguments, over many orders of magnitude."""

import itertools

BASES = [
    "Exponential",
    "TruncatedExponential",
    "ShockAndWear",
    "LinearAgeing",
    "PowerAgeing",
    "ExponentialAgeing",
    "PiecewiseHazard",
    "PeriodicHazard",
    "Uniform",
]
MODELS = [*BASES, "Accelerated"]
AT_AN_AGE = [
    "pdf",
    "cdf",
    "sf",
    "logsf",
    "hazard",
    "cumulative_hazard",
    "partial_mean",
    "conditional_mean",
    "restricted_mean",
    "uptime_fraction",
    "mean_residual_life",
    "equivalent_rate",
]


def random_law(model, random, scale):
    """A law that lives for roughly `scale`, and whose units all fail in the end."""

    def size(low, high, zero=0.0):
        return 0.0 if random.random() < zero else 10 ** random.uniform(low, high)

    def steps(low, high):
        return [*(size(low, high, 0.15) for _ in range(random.randint(1, 6))), size(low, high)]

    def breaks(count):
        return list(itertools.accumulate(scale * size(-3, 0.3) for _ in range(count - 1)))

    match model:
        case "Exponential":
            params = {"rate": 1 / scale}
        case "Uniform":
            params = {"upper": scale}
        case "TruncatedExponential":
            lower = scale * size(-3, 1, 0.5)
            params = {"rate": size(-12, 3, 0.05) / scale, "upper": lower + scale, "lower": lower}
        case "ShockAndWear":
            spread = size(-6, 2) if random.random() < 0.4 else size(-1.5, 0.5)
            rate = size(-10, 3, 0.05) if random.random() < 0.6 else size(-1.5, 1)
            params = {"rate": rate / scale, "wear_mean": scale, "wear_sd": scale * spread}
        case "LinearAgeing" | "PowerAgeing":
            power = size(-2, 1.3) if model == "PowerAgeing" else 1
            rate, slope = random.choice(
                [(size(-6, 0, 0.1), 1), (1, size(-12, 0, 0.1)), (1, size(-2, 1))]
            )
            params = {"rate": rate / scale, "slope": slope / scale ** (power + 1)}
            params |= {"power": power} if model == "PowerAgeing" else {}
        case "ExponentialAgeing":
            rate, growth = random.choice(
                [(size(-12, 0), 8), (1, size(-12, 0, 0.1)), (1, size(-2, 1))]
            )
            params = {"rate": rate / scale, "growth": growth / scale}
        case "PiecewiseHazard":
            rates = [rate / scale for rate in steps(-4, 4)]
            params = {"rates": rates, "breaks": breaks(len(rates))}
        case "PeriodicHazard":
            rates, period = [rate / scale for rate in steps(-2, 1)], scale * size(-9, 2)
            random.shuffle(rates)
            params = {"rates": rates, "durations": [period * size(-2, 0) for _ in rates]}
        case _:
            base = model.partition(" ")[2] or random.choice(MODELS)
            speeds = steps(-2, 2)[-random.randint(1, 4) :]
            params = {"base": random_law(base, random, scale), "speeds": speeds}
            model, params["breaks"] = "Accelerated", breaks(len(speeds))
    return {"model": model, "params": params}


def random_cases(model, random, quantile):
    """One case a method, for one law. `quantile(spec, p)` places ages where its mass is."""
    scale = 10 ** random.uniform(-4, 6)
    spec = random_law(model, random, scale)

    def share():
        tail = 10 ** random.uniform(-14, 0)
        return random.choice([tail, 1 - tail, random.random()])

    def age():
        anywhere = [scale * 10 ** random.uniform(-12, 0), scale * 10 ** random.uniform(-1, 2)]
        return random.choice([*anywhere, quantile(spec, share()), quantile(spec, random.random())])

    calls = [(method, []) for method in ("mean", "var")]
    calls += [(method, [age()]) for method in AT_AN_AGE]
    calls += [("ppf", [share()]), ("isf", [share() ** 15 or 0.5]), ("gamma_life", [share(), age()])]
    return [{**spec, "method": method, "args": args} for method, args in calls]
