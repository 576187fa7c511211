"""What trackers call their fields and values, in each language. Lists are written `a|b|c`, the likeliest first.

Case, accents, spaces and punctuation do not matter. Redmine's words are those of its locale files (version 5).
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Language:
    code: str  # as CLDR has it
    # Column names.
    id: str
    created: str
    updated: str
    type: str
    status: str
    resolution: str
    priority: str
    labels: str
    component: str
    release: str
    milestone: str
    project: str
    # Values.
    bug: str
    dismissed: str  # Duplicate, Invalid, Not A Bug, Not A Problem, Cannot Reproduce and Works For Me
    unresolved: str = ""
    closed: str = ""


# fmt: off
ENGLISH = Language(
    "en",
    id="Issue key|Work item key|Key|IID|Number|idReadable|Identifier|Bug ID|Issue ID|Work item ID|Defect ID|Ticket ID"
    "|Issue number|Bug number|ID|Ticket|#",
    created="Created|Created at|Created on|Created date|Creation date|Creation time|creation_ts|Date created"
    "|Created time|Create date|Create time|Time created|Opened|opendate|Opened at|Opened on|Opened date|Date opened"
    "|Reported|Reported at|Reported on|Reported date|Report date|Report time|Date reported|Submitted|Submitted at"
    "|Submitted on|Submitted date|Submit date|Date submitted|Filed|Filed at|Filed on|Date filed|Raised on|Date raised"
    "|Logged on|Date logged|Detected on|Detected on date|Date found|Found on|Failure date",
    updated="Updated|Updated at|Updated on|Updated date|Date updated|Last updated|Changed|Changed date"
    "|last_change_time|delta_ts|Last changed|Modified|Modified at|Last modified|Update time"
    "|Last update|Modified on|Modified date|Modified time|Changed on|Change time",
    type="Issue Type|Work Item Type|Work type|Tracker|Ticket type|Type|bug_type",
    status="Status|State|bug_status",
    resolution="Resolution|State reason",
    priority="Priority",
    labels="Labels|Label|Tags",
    component="Component/s|Component|Subsystem|Area Path",
    release="Affects Version/s|Affects version|Affected versions|Affected version|Versions|Version|Release|Found in",
    milestone="Milestone|Target milestone|Target version|fixed_version|Project milestone",
    project="Project key|Repository|Repo|Project|Project name|Product|Team Project",
    bug="Bug|Bugs|Defect|Defects",
    dismissed="Duplicate|Duplicated|Duplicates|Dup|Dupe|Invalid|Not a bug|Not bug|No bug|Not a defect|Not a problem"
    "|Not an issue|Cannot reproduce|Can't reproduce|Could not reproduce|Couldn't reproduce|Unable to reproduce"
    "|Cannot be reproduced|Not reproducible|Non reproducible|Unreproducible|Irreproducible|Cannot repro|Can't repro"
    "|No repro|Not repro|Works for me|Duplicate issue|Duplicate bug|Cannot reproduce bug|Cannot replicate"
    "|Can't replicate|Unable to replicate|Not able to reproduce|Not reproduced|Not reproducable|Unreproducable",
    unresolved="Unresolved|Reopened|Open",
    closed="Closed|Resolved|Done|Verified|Fixed|Completed|Canceled|Cancelled|Rejected|Removed|Won't fix|Duplicate",
)

LANGUAGES = (
    ENGLISH,
    Language(
        "de", "Vorgangsschlüssel|Schlüssel|Vorgangs-ID",
        "Erstellt|Angelegt|Erstellt am|Angelegt am|Erstellungsdatum|Erstelldatum|Gemeldet am",
        "Aktualisiert|Geändert|Geändert am", "Vorgangstyp|Arbeitselementtyp|Typ", "Zustand", "Lösung", "Priorität",
        "Stichwörter|Stichwort", "Komponente(n)|Komponente", "Betrifft Version(en)|Betroffene Versionen",
        "Zielversion|Meilenstein", "Projektschlüssel|Projekt", "Fehler|Defekt|Programmfehler",
        "Duplikat|Doppelt|Ungültig|Kein Fehler|Kein Bug|Kein Problem|Nicht reproduzierbar"
        "|Kann nicht reproduziert werden", "Nicht erledigt|Ungelöst", "Erledigt|Geschlossen|Gelöst|Fertig|Abgewiesen",
    ),
    Language(
        "fr", "Clé de ticket|Clé du ticket|Clé de demande|Clé|ID de ticket", "Création|Créé|Créé le|Date de création",
        "Mise à jour|Mis-à-jour|Modifié le", "Type de ticket|Type de demande", "État|Statut", "Résolution", "Priorité",
        "Étiquettes", "Composants|Composant", "Affecte la/les version(s)|Versions affectées|Versions concernées",
        "Version cible|Jalon", "Clé de projet|Projet", "Bogue|Anomalie|Défaut",
        "Doublon|Dupliqué|En double|Invalide|Non valide|Pas un bug|Pas un bogue|Impossible à reproduire"
        "|Impossible de reproduire|Non reproductible", "Non résolu", "Fermé|Fermée|Résolu|Résolue|Terminé|Rejeté",
    ),
    Language(
        "es", "Clave de incidencia|Clave de actividad|Clave de la incidencia|Clave|ID de la incidencia",
        "Creada|Creado|Fecha de creación", "Actualizada|Actualizado", "Tipo de Incidencia|Tipo de actividad|Tipo",
        "Estado", "Resolución", "Prioridad", "Etiquetas", "Componente(s)|Componente",
        "Versión(es) afectada(s)|Afecta a las versiones", "Versión prevista|Hito", "Clave del proyecto|Proyecto",
        "Error|Errores|Defecto|Fallo", "Duplicado|Duplicada|Duplicar|No válido|No válida|Inválido|No es un error"
        "|No se puede reproducir|No reproducible", "Sin resolver", "Cerrada|Cerrado|Resuelta|Finalizada|Rechazada",
    ),
    Language(
        "pt", "Chave da item|Chave do item|Chave da pendência|Chave|ID da item", "Criado|Criado em|Data de criação",
        "Atualizado(a)|Atualizado|Alterado em|Alterado", "Tipo de item|Tipo do item|Tipo de pendência", "Situação",
        "Resolução", "Prioridade", "Rótulos|Categorias", "", "Versões afetadas|Afeta versões|Versão", "Marco",
        "Chave do projeto|Projeto", "Defeito|Erro|Falha", "Duplicado|Duplicata|Não é um bug|Não é possível reproduzir"
        "|Não pode ser reproduzido|Não reproduzível", "Não resolvido", "Fechada|Fechado|Resolvido|Resolvida|Concluído",
    ),
    Language(
        "it", "Chiave ticket|Chiave del ticket|Chiave segnalazione|Chiave", "Creato|Creata|Creati|Data di creazione",
        "Aggiornato|Aggiornata", "Tipo ticket|Tipo di ticket|Tipo di segnalazione", "Stato", "Risoluzione", "Priorità",
        "Etichette", "Componenti", "Versioni interessate|Versione", "Versione prevista", "Chiave progetto|Progetto",
        "Segnalazione|Errore|Difetto|Anomalia", "Duplicato|Non valido|Impossibile riprodurre|Non riproducibile",
        "Non risolto|Irrisolto", "Chiuso|Risolto|Completato|Rifiutato",
    ),
    Language(
        "nl", "Issuecode|Issuesleutel|Sleutel", "Aangemaakt|Aangemaakt op|Gemaakt", "Bijgewerkt|Laatst gewijzigd op",
        "", "", "Oplossing|Resolutie", "Prioriteit", "", "Componenten", "Betreft versies|Versie", "", "Projectcode",
        "Fout", "Duplicaat|Dubbel|Ongeldig|Niet reproduceerbaar|Kan niet reproduceren", "Onopgelost",
        "Gesloten|Opgelost|Gereed|Afgewezen",
    ),
    Language(
        "pl", "Klucz zgłoszenia|Klucz|Id. zgłoszenia", "Utworzono|Utworzone|Utworzony|Data utworzenia",
        "Zaktualizowano|Zaktualizowane|Data modyfikacji", "Typ zgłoszenia|Typ zagadnienia", "", "Rozwiązanie",
        "Priorytet", "Etykiety", "Komponenty", "Dotyczy wersji|Wersja", "Wersja docelowa", "Klucz projektu",
        "Błąd|Błąd w programie|Usterka", "Nie można odtworzyć|Nie do odtworzenia", "Nierozwiązane",
        "Zamknięty|Zamknięte|Rozwiązany|Gotowe|Odrzucony",
    ),
    Language(
        "cs", "Klíč požadavku|Klíč", "Vytvořeno", "Aktualizováno", "Typ požadavku|Fronta", "Stav", "Řešení", "",
        "Štítky", "", "Ovlivněné verze|Verze", "Cílová verze", "Klíč projektu", "Chyba",
        "Duplicita|Duplicitní|Nelze reprodukovat", "Nevyřešeno", "Uzavřený|Vyřešený|Hotovo|Odmítnutý",
    ),
    Language(
        "sk", "Kľúč", "Vytvorené", "Aktualizované", "Typ požiadavky|Front", "", "Riešenie", "", "", "", "",
        "Cieľová verzia", "", "Chyba", "Nedá sa reprodukovať", "Nevyriešené", "Uzavretá|Vyriešená|Odmietnutá",
    ),
    Language(
        "hu", "Kulcs", "Létrehozva", "Módosítva|Frissítve", "Feladattípus|Típus", "Státusz|Állapot", "Megoldás",
        "Prioritás", "Címkék", "", "", "Cél verzió", "", "Hiba", "Duplikátum|Nem reprodukálható", "Megoldatlan",
        "Lezárt|Megoldva|Elutasított",
    ),
    Language(
        "ro", "Cheie", "Creat la|Creat", "Actualizat la|Actualizat", "Tip de tichet", "Stare", "Rezoluție",
        "Prioritate", "Etichete", "", "", "Versiune țintă", "Proiect", "Eroare", "Duplicat", "Nerezolvat",
        "Închis|Rezolvat|Respins",
    ),
    Language(
        "ru", "Ключ проблемы|Ключ задачи|Ключ запроса|Ключ|Код|Идентификатор проблемы|№",
        "Создано|Создан|Создана|Дата создания", "Обновлено|Обновлен|Обновлена|Дата обновления",
        "Тип задачи|Тип запроса|Тип проблемы|Трекер|Тип", "Статус|Состояние", "Решение|Резолюция", "Приоритет",
        "Метки|Теги", "Компоненты", "Затронутые версии|Затрагивает версии|Версия", "", "Ключ проекта|Проект",
        "Ошибка|Баг|Дефект", "Дубликат|Дубль|Повтор|Не ошибка|Не баг|Не воспроизводится|Невозможно воспроизвести"
        "|Не удается воспроизвести", "Не решен|Не решено|Нет решения", "Закрыта|Закрыт|Решена|Готово|Отклонена",
    ),
    Language(
        "uk", "", "Створено", "Оновлено", "Координатор", "", "Рішення", "Пріоритет", "Мітки", "Компоненти", "Версія",
        "", "", "Помилка", "Дублікат|Не відтворюється", "", "Зачинено|Вирішено|Відмовлено",
    ),
    Language(
        "tr", "Kayıt anahtarı|Anahtar", "Oluşturulma|Oluşturuldu|Oluşturulan|Oluşturma tarihi",
        "Güncellenme|Güncellendi", "İş tipi|Kayıt türü|Konu türü", "Durum", "Çözüm", "Öncelik", "Etiketler",
        "Bileşenler", "Etkilenen sürümler", "Hedef Sürüm", "Proje", "Hata", "Mükerrer|Yinelenen|Geçersiz", "Çözülmedi",
        "Kapatıldı|Çözüldü|Reddedildi",
    ),
    Language(
        "sv", "Ärendenyckel|Nyckel", "Skapad|Skapat", "Uppdaterad|Uppdaterat", "Ärendetyp", "", "Lösning", "Prioritet",
        "Etiketter", "Komponenter", "Påverkar versioner", "Versionsmål", "Projektnyckel", "Bugg|Fel",
        "Dubblett|Kan inte återskapas|Kan inte reproduceras", "Olöst", "Stängd|Löst|Klart|Avslagen",
    ),
    Language(
        "da", "Sagsnøgle|Nøgle", "Oprettet", "Opdateret", "Sagstype", "", "Løsning", "", "", "", "", "Udgave", "",
        "Fejl", "Dublet|Kan ikke genskabes", "Uløst", "Lukket|Løst|Afvist",
    ),
    Language(
        "nb", "Saksnøkkel|Nøkkel", "Opprettet", "Oppdatert", "Sakstype", "", "", "", "", "", "", "Mål-versjon",
        "Prosjekt", "Feil", "Kan ikke reproduseres", "", "Avklart|Avvist",
    ),
    Language(
        "fi", "Avain", "Luotu", "Päivitetty", "Tapahtuma|Asiatyyppi|Tyyppi", "Tila", "Ratkaisu", "Prioriteetti",
        "Tunnisteet", "Komponentit", "", "Kohdeversio", "Projekti", "Ohjelmointivirhe|Virhe|Bugi",
        "Kaksoiskappale|Ei voida toistaa", "Ratkaisematon", "Suljettu|Hyväksytty|Hylätty",
    ),
    Language(
        "ja", "課題キー|キー|課題 ID", "作成日|作成済み|作成日時|登録日|起票日", "更新日|更新済み|更新日時",
        "課題タイプ|トラッカー|種別", "ステータス|状態", "解決状況|完了理由", "優先度", "ラベル", "コンポーネント",
        "影響バージョン|影響するバージョン|発生バージョン", "対象バージョン|マイルストーン",
        "プロジェクトキー|プロジェクト", "バグ|不具合|障害|欠陥", "重複|無効|再現不可|再現しない|再現できない|再現不能",
        "未解決", "終了|解決|却下|完了|クローズ|解決済み",
    ),
    Language(
        "ko", "이슈 키|키|이슈 ID", "생성일|만듦|생성됨|등록|등록일", "변경일|업데이트됨|변경|수정일",
        "이슈 유형|업무 유형|유형", "상태", "해결책|해결", "우선순위", "레이블|라벨", "구성 요소|컴포넌트",
        "영향받는 버전|적용 버전", "목표버전", "프로젝트 키|프로젝트", "버그|결함",
        "중복|중복됨|재현 불가|재현할 수 없음",
        "미해결", "완료|해결|거절|닫힘|해결됨",
    ),
    Language(
        "zh", "问题关键字|事务密钥|事务关键字|关键字|问题ID", "创建日期|创建于|已创建|创建时间",
        "已更新|更新于|更新日期|更新时间", "问题类型|事务类型|跟踪|类型", "状态", "解决结果|解决方案", "优先级", "标签",
        "模块|组件", "影响版本", "目标版本", "项目关键字|项目", "错误|缺陷|故障",
        "重复|重复提交|无效|无法重现|无法复现|不能重现|无法再次复现|不是缺陷", "未解决", "已关闭|已解决|已拒绝|完成",
    ),
    Language(
        "zh_Hant", "議題索引鍵|議題金鑰", "建立日期|已建立|建立時間", "", "議題類型|問題類型|追蹤標籤", "狀態",
        "解決方式", "優先權|優先順序", "標籤", "元件", "影響版本|版本", "", "專案", "臭蟲|錯誤|漏洞",
        "重複|無效|無法重現",
        "未解決", "已結束|已解決|已拒絕",
    ),
)
# fmt: on
