def default_evaluations(question: object) -> int:
    return 20_000
