"""A run of production that is still to come: its expectations, and the limit of one shipment.

``short_run`` gives a run's expectations, through ``mean_induction``. ``shipment`` gives the chance
of many escapes. For that, ``stages`` lists the plan's levels and waits, and ``escapes`` describes
one step of each. ``risks`` then chooses among three methods:

- ``risk_formula``, a closed form for CSP-1;
- ``risk_induction``, an exact backward induction, helped by ``risk_band`` and ``risk_wait``;
- ``risk_bound``, Chernoff's bound for a very large shipment, which rests on ``risk_potentials``.

The chapters on short runs and on one shipment explain them.
"""
