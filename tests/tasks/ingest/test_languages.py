"""Synthetic exports that use the vocabulary of the trackers' translations."""

from collections import Counter
from datetime import date
from importlib.resources import files
from tomllib import loads

import pytest

from srgm_report.tasks.ingest.vocabulary import languages
from srgm_report.tasks.ingest.vocabulary.languages import HEADERS, VALUES
from support.exports import as_csv, read

# Each line has an encoding, a header, and then a bug type, a non-bug type, a closed status, a
# rejected status and a date.
TYPED = """
latin-1 | #;Tracker;Statut;Créé | Anomalie;Evolution;Fermé;Rejeté;20/01/2026
iso-8859-15 | #;Tipo;Estado;Creado | Errores;Tareas;Cerrada;Rechazada;2026-01-20
latin-1 | #;Tipo;Situação;Criado em | Defeito;Suporte;Fechada;Rejeitada;20/01/2026 15:04 h
latin-1 | #;Tipo;Estado;Criado | Bug;Funcionalidade;Fechado;Rejeitado;20/01/2026
utf-8 | #;Трекер;Статус;Создано | Ошибка;Улучшение;Закрыта;Отклонена;20.01.2026
cp1251 | #;Трекер;Статус;Создано | Ошибка;Улучшение;Закрыта;Отклонена;20.01.2026
gb18030 | #;跟踪;状态;创建于 | 错误;功能;已关闭;已拒绝;2026-01-20
utf-8 | #;追蹤標籤;狀態;建立日期 | 臭蟲;功能;已結束;已拒絕;2026-01-20
cp949 | #;유형;상태;등록 | 결함;새기능;완료;거절;2026/01/20
iso-8859-9 | #;İş tipi;Durum;Oluşturulma | Hata;Özellik;Kapatıldı;Reddedildi;20.01.2026
iso-8859-2 | #;Típus;Státusz;Létrehozva | Hiba;Fejlesztés;Lezárt;Elutasított;2026.01.20. 15:04
utf-8 | id;type;resolution;time | defect;task;fixed;worksforme;2026-01-20
utf-8 | id;分類;解決方法;作成 | defect;task;fixed;invalid;2026/01/20 15:04:00
utf-8 | Klucz zgłoszenia;Typ zgłoszenia;Rozwiązanie;Utworzono | Błąd w programie;Test;Gotowe;\
Duplicate;20/sty/26 10:19 PM
utf-8 | Chave da item;Tipo de item;Resolução;Criado | Bug;Tarefa;Itens concluídos;Duplicado;\
20/jan/26 12:55 PM
utf-8 | key;fields.issuetype.name;fields.resolution.name;fields.created | Bug;Epic;Fixed;Invalid;\
2026-01-20T10:00:00.000+0000
"""

# Each line has a header, and then the feature-request severity and MantisBT's nine resolutions.
MANTIS = """
Identifiant;Sévérité;Résolution;Date de soumission | fonctionnalité;ouvert;corrigé;rouvert;\
impossible à reproduire;impossible à corriger;doublon;pas une anomalie;suspendu;ne sera pas corrigé
ID;Severidad;Resolución;Fecha de envío | funcionalidad;abierta;corregida;reabierta;\
no reproducible;no es corregible;duplicada;no es una incidencia;suspendida;no se arreglará
Núm;Gravidade;Resolução;Data de Envio | recurso;aberto;corrigido;reaberto;incapaz de reproduzir;\
não corrigível;duplicado;não é uma tarefa;suspenso;não será corrigido
Номер;Влияние;Решение;Создан | нововведение;открыта;решена;переоткрыта;не удаётся воспроизвести;\
нерешаема;повтор;изменения не нужны;отложена;отказ в исправлении
ID;重要度;解決状況;登録日 | 要望;不明;実装済;差し戻し;再現不可;修正不可;二重登録;修正不要;保留;\
後回し
编号;严重性;处理状况;报告日期 | 新功能;未处理;已修正;重新打开;无法重现;无法修复;重复问题;不必改;\
稍后处理;不做修改
"""


def cases(table):
    return [line.split(" | ") for line in table.strip().splitlines()]


@pytest.mark.parametrize(("encoding", "header", "words"), cases(TYPED))
def test_translated_types_and_statuses_are_recognised(tmp_path, encoding, header, words):
    bug, other, closed, rejected, day = words.split(";")
    table = [[1, bug, closed, day], [2, other, closed, day], [3, bug, rejected, day]]
    series = read(tmp_path, as_csv(table, header.split(";"), ";").encode(encoding))
    assert (series.counted, series.contents.records, series.as_of) == (1, 3, date(2026, 1, 20))
    assert series.warnings == ()


@pytest.mark.parametrize(("header", "words"), cases(MANTIS))
def test_translated_mantis_resolutions_are_recognised(tmp_path, header, words):
    wish, *resolutions = words.split(";")
    table = [[n, "", resolution, "2026-01-20"] for n, resolution in enumerate(resolutions, 1)]
    series = read(tmp_path, as_csv([*table, [10, wish, "", "2026-01-20"]], header.split(";")))
    assert series.contents.excluded == {
        "not a bug": 1,
        "duplicate": 1,
        "invalid": 1,
        "unreproducible": 1,
    }
    states = Counter(defect.state for defect in series.defects)
    assert states == {"open": 2, "fixed": 1, "unfixed": 2, "deferred": 1}
    assert series.contents.sources[0].has_ids


def test_no_word_has_two_meanings():
    def shared(table):
        counts = Counter(word for known in table.values() for word in set(known))
        return {word for word, count in counts.items() if count > 1}

    # "time" is a date in Trac and an interval length in Rsrat. The other columns decide which.
    # A stable ID column serves as the ID if the export has no key column.
    assert shared(HEADERS) == {"time", "id", "issueid", "workitemid"}
    assert shared(VALUES) == set()


def test_no_language_has_a_misspelt_entry():
    for file in files(languages).iterdir():
        if file.name.endswith(".toml"):
            language = loads(file.read_text("utf-8"))
            assert {*language["columns"], *language.get("vague_columns", ())} <= HEADERS.keys()
            assert language["values"].keys() <= VALUES.keys()


@pytest.mark.parametrize(
    ("role", "values", "example"),
    [("type", ["Bug", "Story", "Bug"], "Story"), ("resolution", ["Fixed", "Dup", ""], "Dup")],
)
def test_a_type_or_resolution_column_with_an_unknown_header_gives_a_warning(
    tmp_path, role, values, example
):
    content = as_csv([[n, v, "2026-01-20"] for n, v in enumerate(values)], ["Id", "Laji", "Date"])
    (warning,) = read(tmp_path, content).warnings
    assert f'"{example}" in the column "Laji"' in warning
    assert f'Set input.columns.{role} to "Laji"' in warning
    for name, counted in (("Laji", 2), ("", 3)):
        series = read(tmp_path, content, input={"columns": {role: name}})
        assert (series.counted, series.warnings) == (counted, ())


def test_an_export_in_an_unknown_language_gives_a_warning(tmp_path):
    content = "#;Tionscadal;Cineál;Stádas;Ábhar;Údar;Date\n1;a;Tacaíocht;Nua;b;c;2026-01-20\n"
    assert "every record is counted" in read(tmp_path, content).warnings[0]
    assert read(tmp_path, content, input={"columns": {"type": ""}}).warnings == ()
