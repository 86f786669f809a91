from typing import Any

def checked_fields(
    H: Any, g: Any, f: Any, A: Any, c_l: Any, c_u: Any, x_l: Any, x_u: Any
) -> dict[str, Any]: ...
