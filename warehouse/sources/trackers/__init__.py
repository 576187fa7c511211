"""Reading a project straight from its tracker."""
