"""Files may mark nodes as latent or as selection variables. They stay in the graph as nodes."""

from pagjit.errors import listing, warn


def warn_of_roles(latent: list[str], selection: list[str]) -> None:
    """Say which nodes were not measured, and how to leave them out."""
    roles = {"latent": latent, "selection": selection}
    arguments = ", ".join(
        f"{role}=[{listing(names, 50)}]" for role, names in roles.items() if names
    )
    if arguments:
        warn(
            "The file marks some nodes as unmeasured; they stay in the graph as nodes. "
            f"For the PAG over the others, call dag_to_pag(graph, {arguments})."
        )
