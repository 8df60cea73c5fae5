"""Choosing a plan. The chapters "Choosing a plan" and "The best plan" explain the methods.

Start at :mod:`.search` for a design within a family, at :mod:`.best_plan` for the plan that keeps
a balance, and at :mod:`.compare` for both side by side.

A design reads the question into a :class:`.goal.Goal`, and :mod:`.targets` tests plans against it.
:mod:`.family_search` finds the smallest i or f, :mod:`.least_effort` chooses both, and
:mod:`.tuning` finds i for a user's own plan. "Effort" is the average fraction inspected (AFI).
"""
