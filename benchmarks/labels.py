"""What the report calls the contenders and the measures."""

CONTENDERS = {
    "rolebind": "django-rolebind",
    "guardian": "django-guardian",
    "ansible": "django-ansible-base",
    "scoped": "django-scoped-access",
    "zed": "django-zed-rebac",
    "casbin": "pycasbin, in memory",
    "floor": "Hand-written SQL",
}
MEASURES = {
    "check": "First check",
    "repeat": "Repeated check",
    "page": "Count and first 50 rows",
    "busy_page": "The same, with a commit before each query",
    "many_bindings": "Count and first 50 rows, with 50,000 bindings",
    "rows": "All permissions on 100 rows",
    "batch": "1,000 checks",
    "grant_team": "Grant to a team",
    "grant_user": "Grant to a user",
}
GUARDIAN_CALLS = {
    "check": "`ObjectPermissionChecker.has_perm`",
    "has_perm": "`user.has_perm`",
    "page": "`get_objects_for_user`: count and first 50 rows",
    "rows": "`prefetch_perms` and `get_perms` on 100 rows",
    "assign": "`assign_perm` on 500 rows",
    "remove": "`remove_perm` on 500 rows",
}
COMMANDS = {"apply": "`apply`", "export": "`export`", "verify": "`audit verify`"}
GRANT_WAYS = {"bulk": "`bindings/bulk/`", "import": "An import", "one_by_one": "`rbac.grant`, one by one"}
