"""What the tables of one paper share."""

from dataclasses import dataclass


@dataclass
class Settings:
    """The base of each paper's `Work`, whose properties are computed when first asked for."""

    seed: int = 0
    quick: bool = False

    def size(self, full: int, quick: int) -> int:
        """Choose the size of a simulation."""
        return quick if self.quick else full
