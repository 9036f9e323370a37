"""Built-in processes written as rules."""

import enum

import mesa_contagion as mc


class Health(enum.IntEnum):
    S = 0
    I = 1  # noqa: E741


class Course(enum.Enum):
    S = "susceptible"
    I = "infectious"  # noqa: E741
    R = "removed"


class Choice(enum.IntEnum):
    S = -1
    A = 1


@mc.rule(Health)
def sis(node, p: float, recovery: float):
    if node.state == Health.I:
        return Health.S if node.random() < recovery else Health.I
    return Health.I if node.random() < 1 - (1 - p) ** node.count(Health.I) else Health.S


@mc.rule(Health, continuous=True)
def sis_rates(node, to, beta: float, gamma: float):
    return beta * node.count(Health.I) if to == Health.I else gamma


@mc.rule(Course)
def sir(node, p: float, *, duration: int):
    if node.state is Course.I and node.time_in_state + 1 >= duration:
        return Course.R
    if node.state is Course.S and 1 - (1 - p) ** node.count(Course.I) > node.random():
        return Course.I
    return node.state


@mc.rule(Course, continuous=True)
def sir_rates(node, to, beta: float, gamma: float):
    if (node.state, to) == (Course.S, Course.I):
        return beta * node.count(Course.I)
    if (node.state, to) == (Course.I, Course.R):
        return gamma
    return 0


@mc.rule(Choice)
def threshold(node, level: float):
    return Choice.A if node.degree and node.share(Choice.A) >= level else node.state
