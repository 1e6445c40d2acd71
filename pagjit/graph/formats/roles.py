"""Files may mark nodes as latent or as selection variables. A `Graph` has no such roles."""

from pagjit.errors import listing, warn


def warn_of_roles(latent: list[str], selection: list[str]) -> None:
    """Say which roles were dropped, and how to apply them."""
    roles = {"latent": latent, "selection": selection}
    arguments = ", ".join(
        f"{role}=[{listing(names, 50)}]" for role, names in roles.items() if names
    )
    if arguments:
        warn(
            "The file marks some nodes as unmeasured; they are read as ordinary nodes. "
            f"For the PAG over the others, call dag_to_pag(graph, {arguments})."
        )
