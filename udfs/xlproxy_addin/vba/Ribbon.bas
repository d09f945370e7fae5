Option Explicit

' The ribbon's callbacks. A control's tag says which template, kind of file or step it stands for.

Public Sub OnLoad(ribbon As Object)
    XlproxyDescribeFunctions
End Sub

Public Sub OnNew(control As Object)
    Dim chosen As Variant
    chosen = Application.GetSaveAsFilename(control.Tag & ".xlsx")
    If VarType(chosen) = vbString Then XlproxyLaunch "new", control.Tag, chosen
End Sub

Public Sub OnImport(control As Object)
    Dim chosen As Variant, selectors As Variant
    chosen = Application.GetOpenFilename(, , "Import as " & control.Tag, , InStr(Application.OperatingSystem, "Mac") = 0)
    If VarType(chosen) = vbBoolean Then Exit Sub
    If IsArray(chosen) Then chosen = Join(chosen, vbLf)
    selectors = Application.InputBox("Selectors, if any, such as --country Germany --with-va", "xlproxy", "", , , , , 2)
    If VarType(selectors) = vbString Then XlproxyLaunch "import", control.Tag & " " & selectors, chosen
End Sub

Public Sub OnCheck(control As Object)
    XlproxyLaunch "check", "", ""
End Sub

Public Sub OnRun(control As Object)
    XlproxyLaunch "run", control.Tag, ""
End Sub

Public Sub OnCancel(control As Object)
    XlproxyCancel True
End Sub

Public Sub OnSelfTest(control As Object)
    XlproxyLaunch "self-test", "", ""
End Sub
