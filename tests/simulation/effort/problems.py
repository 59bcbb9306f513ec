"""Random problems of profit, with the profit and its optimum worked out apart from flpy."""

import attrs
import numpy as np
from scipy import optimize

import flpy
from tests.simulation import toy

WT, CREW = np.array([1.0, 2, 4]), 0.3


class Problem:
    """Arrays are [stock, métier, age]. Each stock has 100 fish at each age, and no M."""

    def __init__(self, seed, rule, exponents="ones", bounds=None, catch_model="cobb_douglas"):
        rng = np.random.default_rng(seed)
        stocks, n = rng.integers(2, 5), rng.integers(2, 7)
        shape = (stocks, n, 3)
        self.q = rng.uniform(0, 0.01, shape) * rng.uniform(0, 1, (stocks, n, 1)) ** 2
        self.q[1:] *= rng.uniform(size=(stocks - 1, n, 1)) > 0.2
        self.retention, self.price = rng.uniform(0.3, 1, shape), rng.lognormal(0, 0.7, shape)
        self.alpha = np.ones(shape) * {
            "ones": 1,
            "falling": rng.uniform(0.5, 1),
            "mixed": rng.uniform(0.5, 1.3, (stocks, n, 1)),
        }[exponents]  # fmt: skip
        self.quota, self.capacity = rng.uniform(20, 400, stocks), rng.uniform(30, 900)
        earned = (self.q * 100 * WT * self.retention * self.price).sum((0, 2))
        self.cost = earned * rng.uniform(0.02, 0.7, n) * (1 if exponents == "ones" else 0.5)
        self.counts = str(rng.choice(["catch", "landings"]))
        self.binds = np.arange(stocks) < {"min": stocks, "s0": 1, "none": 0}[rule]
        self.rule, self.bounds, self.baranov = rule, bounds, catch_model == "baranov"
        self.shares = np.array([np.zeros(n), np.ones(n)])
        self.efforts = self.shares * self.capacity
        if bounds == "shares":
            usual = rng.dirichlet(np.ones(n))
            self.shares = np.array(
                [usual * rng.choice([0, 0.5], n), np.minimum(2 * usual + 0.1, 1)]
            )
        elif bounds == "efforts":
            self.efforts = np.array([rng.choice([0, 1.0], n), rng.uniform(5, 200, n)])

    def study(self):
        def catch(s, m):
            slots = {"price": self.price[s, m], "alpha": self.alpha[s, m], "beta": 1}
            return toy.catch(self.q[s, m], self.retention[s, m], **slots)

        stocks, n = self.q.shape[:2]
        ends = {f"m{m}": tuple(getattr(self, self.bounds or "shares")[:, m]) for m in range(n)}
        boats = toy.fleet(
            [{f"s{s}": catch(s, m) for s in range(stocks)} for m in range(n)],
            capacity=self.capacity,
            slots={"fcost": 0, "crewshare": CREW},
            quota_counts=self.counts,
            effort_rule=flpy.MaxProfit(rule=self.rule, **{self.bounds or "shares": ends}),
        )
        metiers = {
            name: attrs.evolve(x, vcost=toy.yearly(cost))
            for (name, x), cost in zip(boats.fleet.metiers.items(), self.cost, strict=True)
        }
        boats = attrs.evolve(boats, fleet=attrs.evolve(boats.fleet, metiers=metiers))
        kind = "baranov" if self.baranov else "cobb_douglas"
        models = {f"s{s}": toy.stock(tac=x, catch_model=kind) for s, x in enumerate(self.quota)}
        return toy.study(models, {"boats": boats}, split="weight")

    def flpy_effort(self):
        return flpy.run(self.study(), keep="metiers").metier_effort.values.ravel()

    def outcome(self, effort):
        """The profit, and the room that is left under each limit, as a share of it."""
        rate = self.q * np.maximum(effort, 0)[:, None] ** self.alpha
        if self.baranov:
            z = rate.sum(1, keepdims=True) + 1e-300
            rate = rate * -np.expm1(-z) / z
        catch = np.minimum(rate, 0.9) * 100 * WT
        landed = catch * self.retention
        counted = (catch if self.counts == "catch" else landed).sum((1, 2))
        kept = self.quota / np.maximum(counted, self.quota)
        profit = (1 - CREW) * kept @ (landed * self.price).sum((1, 2)) - self.cost @ effort
        least, most = self.shares * effort.sum()
        by_effort = [[self.capacity - effort.sum()], effort - least, most - effort]
        by_effort += [effort - self.efforts[0], self.efforts[1] - effort]
        room = [(1 - counted / self.quota)[self.binds], np.concatenate(by_effort) / self.capacity]
        return profit, np.concatenate(room)

    def linear_optimum(self):
        """For exponents of 1 and binding quotas, if the catch threshold is not reached."""
        n, catch = len(self.cost), self.q * 100 * WT
        landed, one = catch * self.retention, np.eye(n)
        counted = (catch if self.counts == "catch" else landed).sum(2)
        return optimize.linprog(
            self.cost - (1 - CREW) * (landed * self.price).sum((0, 2)),
            np.vstack(
                [counted, np.ones(n), self.shares[0, :, None] - one, one - self.shares[1, :, None]]
            ),
            np.r_[self.quota, self.capacity, np.zeros(2 * n)],
            bounds=self.efforts.T,
        ).x

    def best_of_slsqp(self, starts):
        rng, best, unit = np.random.default_rng(0), self.outcome(self.efforts[0])[0], self.capacity
        low, high = self.efforts / unit
        for _ in range(starts):
            found = optimize.minimize(
                lambda x: -self.outcome(x * unit)[0] / 100,
                low + (high - low) * rng.uniform(size=len(low)) ** 3,
                method="SLSQP",
                bounds=list(zip(low, high, strict=True)),
                constraints={"type": "ineq", "fun": lambda x: self.outcome(x * unit)[1]},
                options={"ftol": 1e-11, "maxiter": 60},
            )
            profit, room = self.outcome(found.x * unit)
            best = max(best, profit) if room.min() > -1e-10 else best
        return best
