"""Choosing a data plan for each gateway. No I/O: a network and offers in, advice out."""

from agent.advice.offers import Offer, example_offers
from agent.advice.search import Advice, advise

__all__ = ["Advice", "Offer", "advise", "example_offers"]
