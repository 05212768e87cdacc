"""Seeded random networks and problems, small enough to enumerate, with every oddity that a file may hold."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maxspn_cli.network.problem import HIDDEN, QUERY
from tests.naive import ZERO, Builder

MOST_ASSIGNMENTS = 1500


@dataclass(frozen=True)
class Shape:
    """The floats are the chances of each feature, wherever it could appear."""

    variables: tuple[int, int] = (2, 7)
    cardinalities: tuple[int, ...] = (2,)
    depth: int = 3
    root_width: tuple[int, int] = (2, 4)
    flat: float = 0.2  # a product of leaves, before the depth is used up
    shared: float = 0.0  # an earlier node of the same scope
    nested: float = 0.0  # a sum under a sum, or a product under a product
    unary: float = 0.0
    bare: float = 0.0  # an indicator in place of a leaf
    scrambled: float = 0.0  # a leaf whose indicators are shuffled, missing or repeated
    deep_leaf: float = 0.0
    constant: float = 0.0
    selective: float = 0.0
    unreachable: float = 0.0
    product_root: bool = False


MIXED = (1, 2, 2, 3, 4, 5)
SHAPES = {
    "tree": Shape(),
    "many-valued": Shape(cardinalities=MIXED),
    "dag": Shape(cardinalities=(2, 2, 3), shared=0.5, depth=4),
    "nested": Shape(cardinalities=(2, 3), nested=0.5, unary=0.2, shared=0.2),
    "odd-leaves": Shape(cardinalities=MIXED, bare=0.2, scrambled=0.5, shared=0.2),
    "deep-leaves": Shape(variables=(1, 5), cardinalities=(2, 3, 4), deep_leaf=0.5, bare=0.2, depth=2),
    "selective": Shape(cardinalities=(2, 2, 3), selective=1.0, flat=0.0, shared=0.3, depth=4),
    "part-selective": Shape(cardinalities=(2, 2, 3), selective=0.5, flat=0.0, shared=0.4, depth=4),
    "wide": Shape(variables=(3, 8), root_width=(40, 70), depth=2, flat=0.85),
    "wide-many-valued": Shape(cardinalities=MIXED, root_width=(40, 70), depth=2, flat=0.9, deep_leaf=0.03),
    "product-root": Shape(cardinalities=(2, 3), product_root=True, bare=0.1),
    "one-variable": Shape(variables=(1, 1), cardinalities=MIXED, bare=0.2, scrambled=0.3, deep_leaf=0.3),
    "dozens-of-values": Shape(variables=(2, 2), cardinalities=(17, 30), root_width=(2, 20), scrambled=0.3),
    "ten-variables": Shape(variables=(10, 10), root_width=(4, 8), depth=2, flat=0.5),
}
SHAPES["everything"] = replace(
    SHAPES["odd-leaves"], nested=0.3, unary=0.15, deep_leaf=0.2, constant=0.2, selective=0.2, unreachable=0.1
)


@dataclass(frozen=True)
class Layered(Shape):
    """Layers of sums over a tree of scopes, as deep circuits have. `flat` is the chance of no sums in one."""

    variables: tuple[int, int] = (4, 8)
    states: tuple[int, int] = (3, 5)
    flat: float = 0.0
    sparse: float = 0.0  # a layer whose sums each take only some of the products
    crossed: float = 0.0  # a layer with the products of any states, and not of equal ones
    trees: int = 1  # mixed at the root
    other_tree: float = 0.0  # a layer that also splits its scope a second way
    beside: Shape | None = None  # an unstructured network, mixed in at the root


LAYERED = {
    "latent-tree": Layered(),
    "many-valued-latent-tree": Layered(cardinalities=MIXED, states=(1, 6), crossed=0.4),
    "psdd-like": Layered(sparse=1.0, crossed=1.0, bare=0.7),
    "odd-layers": Layered(
        cardinalities=(2, 2, 3), sparse=0.4, crossed=0.5, flat=0.3, nested=0.3, constant=0.2, deep_leaf=0.2
    ),
    "mixture-of-trees": Layered(trees=3, states=(2, 3), crossed=0.5, nested=0.5),
    "product-of-mixtures": Layered(variables=(6, 9), trees=2, states=(2, 3), product_root=True),
    "part-structured": Layered(states=(2, 3), trees=2, other_tree=0.2, beside=Shape()),
}
SHAPES |= LAYERED


def _plain(rng, count):
    return np.log(rng.dirichlet(np.ones(count)))


def _with_zeros(rng, count):
    return np.where(rng.random(count) < 0.15, ZERO, _plain(rng, count))


def _tied(rng, count):
    return np.log(rng.choice([0.25, 0.5, 0.5], count))


WEIGHTS = {
    "plain": _plain,
    "unnormalised": lambda rng, count: rng.normal(0, 3, count),
    "zeros": _with_zeros,
    "tiny": lambda rng, count: _plain(rng, count) - 2100,  # two levels take a score below −4,000
    "steep": lambda rng, count: rng.normal(0, 150, count),  # products pass the range of a float
    "extreme": lambda rng, count: _with_zeros(rng, count) + rng.choice([-3000, -700, 0, 0, 700, 3000], count),
    "ties": _tied,
    "near-ties": lambda rng, count: _tied(rng, count) + 1e-8 * rng.integers(-2, 3, count),
}


class _Grower:
    def __init__(self, rng, shape, weights):
        self.rng, self.shape, self.weights = rng, shape, weights
        cardinalities = rng.choice(shape.cardinalities, self.between(*shape.variables)).tolist()
        while math.prod(cardinalities) > MOST_ASSIGNMENTS:
            cardinalities.pop()
        self.builder = Builder(cardinalities)
        self.made = {}

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def chance(self, probability):
        return self.rng.random() < probability

    def mix(self, children):
        return self.builder.log_sum(children, self.weights(self.rng, len(children)))

    def root(self):
        scope = tuple(range(len(self.builder.cardinalities)))
        if len(scope) == 1:
            return self.leaf(0)
        if self.shape.product_root:
            return self.product(scope, self.shape.depth)
        return self.sum(scope, self.shape.depth, self.between(*self.shape.root_width))

    def node(self, scope, depth, grow):
        made = self.made.setdefault(scope, [])
        if made and self.chance(self.shape.shared):
            return made[self.rng.integers(len(made))]
        if self.chance(self.shape.unreachable):
            self.leaf(scope[0])
        node = self.leaf(scope[0]) if len(scope) == 1 else grow(scope, depth)
        while self.chance(self.shape.unary):
            node = self.mix([node]) if self.chance(0.5) else self.builder.product(node)
        made.append(node)
        return node

    def sum(self, scope, depth, width=None):
        if depth <= 0:
            return self.product(scope, 0)
        if self.chance(self.shape.selective):
            return self.decision(scope, depth)
        width = width or self.between(2, 3)
        kinds = [self.sum if self.chance(self.shape.nested) else self.product for _ in range(width)]
        return self.mix([self.node(scope, depth - 1, grow) for grow in kinds])

    def decision(self, scope, depth):
        """A sum whose children exclude each other on one variable."""
        variable = int(self.rng.choice(scope))
        rest = tuple(other for other in scope if other != variable)
        values = self.rng.permutation(self.builder.cardinalities[variable])
        pairs = [(self.builder.indicator(variable, x), self.node(rest, depth - 1, self.sum)) for x in values]
        return self.mix([self.builder.product(*pair) for pair in pairs])

    def product(self, scope, depth):
        shuffled = self.rng.permutation(scope)
        flat = depth <= 0 or self.chance(self.shape.flat)
        parts = np.array_split(shuffled, len(scope) if flat else self.between(2, len(scope)))
        kinds = [self.product if self.chance(self.shape.nested) else self.sum for _ in parts]
        scopes = [tuple(sorted(part.tolist())) for part in parts]
        children = [self.node(part, depth, grow) for part, grow in zip(scopes, kinds, strict=True)]
        if self.chance(self.shape.constant):
            children.append(self.constant())
        return self.builder.product(*children)

    def constant(self):
        one = self.builder.product()
        return one if self.chance(0.3) else self.mix([one] * self.between(1, 2))

    def leaf(self, variable, depth=2):
        cardinality = self.builder.cardinalities[variable]
        if self.chance(self.shape.bare):
            return self.builder.indicator(variable, self.rng.integers(cardinality))
        if depth and self.chance(self.shape.deep_leaf):
            children = [self.leaf(variable, depth - 1) for _ in range(self.between(1, 3))]
            if self.chance(self.shape.constant):
                children[0] = self.builder.product(children[0], self.constant())
            return self.mix(children)
        values = range(cardinality)
        if self.chance(self.shape.scrambled):
            values = self.rng.choice(cardinality, self.between(1, cardinality), replace=self.chance(0.5))
        return self.mix([self.builder.indicator(variable, value) for value in values])


class _LayerGrower(_Grower):
    def root(self):
        scope = self.rng.permutation(len(self.builder.cardinalities)).tolist()
        if self.shape.product_root:
            return self.builder.product(self.mixture(scope[:3]), self.mixture(scope[3:]))
        return self.mixture(scope)

    def mixture(self, scope):
        terms = []
        for _ in range(self.shape.trees):
            products = self.products(self.rng.permutation(scope).tolist())
            terms += [self.mix(products)] if self.chance(self.shape.nested) else products
        if self.shape.beside:
            self.shape = self.shape.beside
            terms.append(self.sum(tuple(sorted(scope)), self.shape.depth))
        return self.mix(terms)

    def products(self, scope):
        states = self.between(*self.shape.states)
        if len(scope) == 1:
            return [self.leaf(scope[0]) for _ in range(states)]
        cuts = sorted(self.rng.choice(range(1, len(scope)), min(len(scope) - 1, self.between(1, 2)), False))
        layers = [self.layer(part.tolist()) for part in np.split(np.array(scope), cuts)]
        if self.chance(self.shape.crossed):
            factors = [[self.rng.choice(layer) for layer in layers] for _ in range(2 * states)]
        else:
            factors = [[layer[state % len(layer)] for layer in layers] for state in range(states)]
        extra = [self.constant()] if self.chance(self.shape.constant) else []
        return [self.builder.product(*each, *extra) for each in factors]

    def layer(self, scope):
        nodes = self.products(scope)
        if self.chance(self.shape.other_tree):
            nodes += self.products(self.rng.permutation(scope).tolist())
        for _ in range(0 if self.chance(self.shape.flat) else 1 + self.chance(self.shape.nested)):
            below, is_sparse = nodes, self.chance(self.shape.sparse)
            nodes = [
                self.mix(self.rng.choice(below, self.between(1, 3)).tolist() if is_sparse else below)
                for _ in range(self.between(*self.shape.states))
            ]
        return nodes


def random_graph(seed, shape="everything", weights="plain"):
    grower = (_LayerGrower if shape in LAYERED else _Grower)(
        np.random.default_rng(seed), SHAPES[shape], WEIGHTS[weights]
    )
    grower.root()
    return grower.builder.graph()


def random_problem(seed, graph):
    """At least one query variable; one problem in three queries them all."""
    rng = np.random.default_rng([seed, 1])
    roles = rng.choice([QUERY, HIDDEN, 0], graph.variables, p=[0.6, 0.2, 0.2] if seed % 3 else [1, 0, 0])
    problem = np.where(roles == 0, rng.integers(graph.cardinalities), roles).astype(np.int32)
    problem[rng.integers(graph.variables)] = QUERY
    return problem


def chain(length, seed=0, cardinality=2):
    """A Markov chain, as deep as it is long, with its optimum's log score from the Viterbi recursion."""
    rng = np.random.default_rng(seed)
    builder = Builder([cardinality] * length)
    values = range(cardinality)
    states, best = [builder.indicator(0, value) for value in values], np.zeros(cardinality)
    for variable in range(1, length):
        table = np.log(rng.dirichlet(np.ones(cardinality), cardinality))
        before = [builder.log_sum(states, row) for row in table]
        states = [builder.product(builder.indicator(variable, value), before[value]) for value in values]
        best = (table + best).max(axis=1)
    prior = _plain(rng, cardinality)
    builder.log_sum(states, prior)
    return builder.graph(), float((prior + best).max())


def mixture(variables, components, seed=0, concentration=1.0):
    """A flat mixture of binary products: too large to enumerate, and hard when `concentration` is high."""
    rng = np.random.default_rng(seed)
    builder = Builder([2] * variables)
    products = [
        builder.product(*(builder.leaf(v, rng.dirichlet([concentration] * 2)) for v in range(variables)))
        for _ in range(components)
    ]
    builder.log_sum(products, np.full(components, -math.log(components)))
    return builder.graph()


def hidden_markov_model(length, states, seed=0):
    rng = np.random.default_rng(seed)
    builder = Builder([2] * length)
    later = [[] for _ in range(states)]
    for variable in range(length):
        products = [builder.product(builder.leaf(variable, rng.dirichlet([1, 1])), *rest) for rest in later]
        rows = np.log(rng.dirichlet(np.full(states, 0.5), states if variable < length - 1 else 1))
        later = [[builder.log_sum(products, row)] for row in rows]
    return builder.graph()
