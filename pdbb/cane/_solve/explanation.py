"""The text in which both a clash and a nearest miss are told."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Explanation:
    """The text that says why there is no plan. `ways` complete the sentence that `lead` begins."""

    findings: list[str]
    lead: str
    ways: list[str]

    def __str__(self) -> str:
        ways = [self.lead, *(f"- {way}" for way in self.ways)] if self.ways else []
        return "\n".join(self.findings + ways)
