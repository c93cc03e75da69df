"""What trackers' types, statuses, resolutions and labels mean."""

from collections.abc import Mapping

from srgm_report.tasks.settings.schema import Meaning
from srgm_report.tasks.text import key, words

LABELLED = "issue"  # the type of an item whose labels say what it is, as on GitHub

_TYPES: dict[Meaning, str] = {
    "bug": """bug, bugs, defect, defects, fault, error, failure, regression, crash, exception,
        cosmetics, usability problem, performance problem, security problem, anomalie, bogue,
        défaut, fehler, errores, defecto, defeito, erro, ошибка, баг, дефект, バグ, 不具合, 错误,
        缺陷, 故障, segnalazione, błąd, 결함, 버그""",
    "other": """story, user story, task, sub-task, technical task, epic, feature, new feature,
        feature request, improvement, enhancement, wish, suggestion, proposal, question, support,
        documentation, docs, test, test case, test plan, test suite, test execution, spike,
        initiative, chore, change request, requirement, product backlog item, impediment, patch,
        dependency upgrade, umbrella, brainstorming, pull request, service request, tâche,
        sous-tâche, récit, évolution, amélioration, nouvelle fonctionnalité, fonctionnalité,
        assistance, aufgabe, unteraufgabe, verbesserung, neue funktion, feature-wunsch,
        unterstützung, tarea, tareas, subtarea, historia, mejora, nueva función, soporte,
        tarefa, melhoria, funcionalidade, suporte, задача, подзадача, история, улучшение,
        поддержка, タスク, ストーリー, 機能, サポート, 任务, 故事, 功能, 支持, funzione, supporto,
        zadanie, wsparcie, 새기능, 지원""",
}

_STATES: dict[Meaning, str] = {
    "open": """open, opened, new, unconfirmed, confirmed, assigned, accepted, acknowledged, active,
        approved, committed, submitted, to do, backlog, selected for development, in progress,
        doing, in review, code review, review, patch available, triage, triaged, needs triage,
        feedback, need info, needs info, waiting, pending, blocked, on hold, to be discussed,
        unresolved, none, null, à faire, ouvert, ouverte, nouveau, en cours, commentaire,
        non résolu, non résolue, affecté, confirmé, offen, neu, in arbeit, in bearbeitung,
        zu erledigen, aufgaben, nicht erledigt, zugewiesen, bestätigt, anerkannt, rückmeldung,
        abierta, abierto, nueva, por hacer, tareas por hacer, en curso, en progreso,
        comentarios, sin resolver, asignada, aberto, nova, em andamento, não resolvido, новая,
        открыта, в работе, нужен отклик, к выполнению, не решен, 新規, 進行中, フィードバック,
        未解決, 新建, 进行中, 反馈, 未解决, nuovo, in elaborazione, commenti, nieuw, in uitvoering,
        terugkoppeling, nowy, w toku, odpowiedź, 신규, 진행, 의견""",
    "reopened": "reopened, reopen, rouvert, rouverte, erneut geöffnet, wiedereröffnet, reabierta",
    "fixed": """fixed, done, closed, resolved, verified, completed, complete, implemented,
        delivered, released, terminé, terminée, corrigé, résolu, résolue, fermé, fermée, fini,
        erledigt, fertig, gelöst, behoben, geschlossen, hecho, listo, finalizada, resuelta,
        resuelto, cerrada, cerrado, corregida, resolvida, resolvido, fechada, concluído,
        corrigido, решена, закрыта, готово, исправлено, 解決, 終了, 完了, 修正済, 已解决, 已关闭,
        完成, 已修正, risolto, chiuso, opgelost, gesloten, rozwiązany, zamknięty, 해결, 완료""",
    "unfixed": """won't fix, will not fix, won't do, not planned, not fixable, can't fix, deferred,
        postponed, suspended, later, remind, workaround, obsolete, out of date, abandoned,
        auto closed, expired, inactive, timed out, moved, ne sera pas corrigé, ne sera pas fait,
        wird nicht behoben, wird nicht erledigt, aufgeschoben, no se corregirá, no se hará,
        no se arreglará, não será corrigido""",
    "duplicate": """duplicate, duplicated, dup, dupe, doublon, dupliqué, duplikat, doppelt,
        duplicado, duplicada, дубликат, 重複, 二重登録, 重复, 重复问题, duplicato, 중복""",
    "invalid": """invalid, not a bug, not bug, no bug, not a defect, not a problem, not an issue,
        rejected, declined, removed, cancelled, canceled, withdrawn, as designed, by design,
        works as designed, works as intended, working as intended, working as designed,
        no change required, user error, incomplete, information provided, not eclipse, spam,
        rejeté, invalide, incomplet, pas un bogue, abgewiesen, abgelehnt, ungültig, kein fehler,
        unvollständig, keine änderung notwendig, rechazada, rechazado, incompleta, inválido,
        no se requieren cambios, rejeitada, отклонена, 却下, 修正不要, 已拒绝, 不是问题, 不必改,
        rifiutato, afgewezen, odrzucony, 거절""",
    "unreproducible": """cannot reproduce, can't reproduce, could not reproduce,
        unable to reproduce, not reproducible, unreproducible, irreproducible, no repro,
        not repro, can't repro, cannot repro, unable to duplicate, works for me,
        impossible à reproduire, non reproductible, nicht reproduzierbar,
        no se puede reproducir, no reproducible, não reproduzível, não é possível reproduzir,
        не воспроизводится, 再現不可, 再現できない, 无法重现""",
}


def _by_key(table: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {key(word): meaning for meaning, text in table.items() for word in text.split(",")}


_TYPE_KEYS, _STATE_KEYS = _by_key(_TYPES), _by_key(_STATES)
KNOWN_VALUES = _TYPE_KEYS.keys() | _STATE_KEYS.keys()

# Kinds of bug. A sheet that uses these may well list "UI" or "Logic" beside them.
_SYMPTOMS = {"crash", "exception", "regression", "failure", "cosmetics", "performanceproblem"}
_LABEL_PREFIXES = {"type", "kind", "category", "status", "state", "resolution", "closed", "issue"}


class Glossary:
    """The built-in meanings, under the project's own."""

    def __init__(self, overrides: Mapping[str, Meaning]) -> None:
        own = {key(word): meaning for word, meaning in overrides.items()}
        self._types = _TYPE_KEYS | {k: m for k, m in own.items() if m in _TYPES}
        self._states = _STATE_KEYS | {k: m for k, m in own.items() if m in _STATES}

    def type(self, text: str) -> Meaning | None:
        """Whether a type is a bug. "Production bug" is one; "debugger" is not."""
        if meaning := self._types.get(key(text)):
            return meaning
        found = set(words(text))
        return "bug" if found & {"bug", "defect"} and not found & {"not", "no", "non"} else None

    def names_bugs(self, text: str) -> bool:
        """Whether a type is the tracker's word for a bug, so that its other types are not."""
        return self.type(text) == "bug" and key(text) not in _SYMPTOMS

    def state(self, text: str) -> Meaning | None:
        return self._states.get(key(text))

    def label(self, text: str) -> Meaning | None:
        """A label's meaning, with or without a prefix such as "type::" or "C-"."""
        parts = words(text)
        prefixed = len(parts) > 1 and (parts[0] in _LABEL_PREFIXES or len(parts[0]) == 1)
        bare = " ".join(parts[1:]) if prefixed else text
        return self.state(text) or self.state(bare) or self.type(text) or self.type(bare)
