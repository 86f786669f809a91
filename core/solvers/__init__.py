"""QPA, LPB, CRO, EQP and RQS: each is its controls, its inform and an entry in the plan."""
