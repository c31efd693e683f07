"""Leader election by erosion: `erosion.rs` in Python, with the same runs under the same seed.

python examples/erosion.py --particles 300 --verify
"""

import enum

import coat_actors as ca


class Role(enum.Enum):
    UNSTARTED = enum.auto()
    CANDIDATE = enum.auto()
    WITHDRAWN = enum.auto()
    LEADER = enum.auto()


def leader_has_no_rival(change: ca.Change[Role]) -> bool:
    if not any(after.memory is Role.LEADER for _, _, after in change.touched):
        return True
    return sum(it.memory is not Role.WITHDRAWN for it in change.system.particles) == 1


class Erosion(ca.Algorithm):
    """Candidates wear away from the rim until one is left."""

    Memory = Role
    remember = True
    example = ("none", 300, "solid")
    symmetric = True
    invariants = [leader_has_no_rival]

    @staticmethod
    def activate(me: ca.Activation[Role]) -> None:
        if me.memory is Role.UNSTARTED:
            me.memory = Role.CANDIDATE
        elif me.memory is Role.CANDIDATE:
            around = {other.port: other.memory for other in me.neighbours()}
            rivals = {port for port, role in around.items() if role is Role.CANDIDATE}
            arcs = sum((port + 1) % 6 not in rivals for port in rivals)
            if Role.UNSTARTED in around.values():
                return
            if not rivals:
                me.memory = Role.LEADER
            elif arcs == 1:
                me.memory = Role.WITHDRAWN

    @staticmethod
    def is_finished(memory: Role) -> bool:
        return memory in (Role.WITHDRAWN, Role.LEADER)

    @staticmethod
    def succeeds(system: ca.System[Role]) -> bool:
        return sum(it.memory is Role.LEADER for it in system.particles) == 1

    @staticmethod
    def accepts(instance: ca.Instance) -> bool | str:
        """By Euler's formula, connected particles have 1 - nodes + edges - triangles holes."""
        if len(instance.object):
            return "erosion takes no object"
        nodes = {(x, y) for x, y in instance.particles.tolist()}
        holes = 1 - len(nodes)
        for x, y in nodes:
            # Each edge and each triangle is counted at one of its corners.
            east, north_east, north_west = (
                int(near in nodes) for near in [(x + 1, y), (x, y + 1), (x - 1, y + 1)]
            )
            holes += east + north_east + north_west - north_east * (east + north_west)
        return holes == 0 or f"erosion needs a system with no holes, and this one has {holes}"


if __name__ == "__main__":
    ca.main(Erosion)
