"""Which destinations an alert is for, and whether it is owed to them tonight."""

from datetime import timedelta

from tasks.alerts.alert import NO_PROJECT, Alert, DeliveryState
from tasks.analysis.evidence import WEEK, position_of
from tasks.settings.alerts import WORSENINGS, Route
from tasks.state import Night


class Routing:
    def __init__(self, night: Night) -> None:
        self._night, self._portfolio = night, night.portfolio
        self._projects = {project.name: project for project in night.portfolio.projects}

    def routes(self, alert: Alert) -> list[Route]:
        shared = self._portfolio.alerts.urls
        if alert.project == NO_PROJECT:
            every = [*shared, *(route for project in self._projects.values() for route in project.alerts.urls)]
            return [route for route in every if route.takes(alert.kind, {})]
        if (project := self._projects.get(alert.project)) is None:  # it has left, and its tags with it
            return [route for route in shared if route.takes(alert.kind, route.tags)]
        return [route for route in shared + project.alerts.urls if route.takes(alert.kind, project.tags)]

    def sources(self, alert: Alert) -> tuple[str, ...]:
        project = self._projects.get(alert.project)
        return project.shown_sources if project else ()

    def state(self, alert: Alert) -> DeliveryState:
        """Where an alert stands before tonight's sending."""
        night = self._night
        if alert.delivery in ("sent", "expired"):
            return alert.delivery
        if alert.project not in self._projects and alert.project != NO_PROJECT:
            return "expired"
        if not alert.is_open and alert.delivery != "pending":  # it was kept back, and by now it is over
            if alert.delivery != "held":
                return alert.delivery
            if alert.chart is None or night.as_of - alert.as_of > timedelta(days=WEEK):
                return "expired"
        if not self.routes(alert):
            return "no_destination"
        if self.is_silenced(alert):
            return "silenced"
        if night.send_alerts:
            return "pending"
        return "held" if alert.run_id == night.run_id else alert.delivery

    def is_silenced(self, alert: Alert) -> bool:
        project = self._projects.get(alert.project)
        until = project.alerts.under(self._portfolio.alerts).silence_until if project else None
        # A chart holds a bug hunt's failures for a week or two after it. Only what outlasts them is news.
        held_for = alert.pause_days or WEEK
        if until is None or alert.opened_on > until + timedelta(days=held_for if alert.kind == "rise" else 0):
            return False
        hunted = alert.kind in WORSENINGS and alert.covers_until < position_of(until) + held_for
        return self._night.as_of <= until or (hunted and alert.delivery != "sent")
