//! The kinds of cursors and types, under libclang's names less `CXX`.

macro_rules! kinds {
    ($(#[$doc:meta])* $name:ident: $($variant:ident = $constant:ident,)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($variant,)*
            Other,
        }

        impl $name {
            pub(super) fn of(raw: i32) -> $name {
                match raw {
                    $(clang_sys::$constant => $name::$variant,)*
                    _ => $name::Other,
                }
            }
        }
    };
}

kinds! {
    /// What a cursor stands for.
    Kind:
    UnexposedDecl = CXCursor_UnexposedDecl,
    StructDecl = CXCursor_StructDecl,
    UnionDecl = CXCursor_UnionDecl,
    ClassDecl = CXCursor_ClassDecl,
    EnumDecl = CXCursor_EnumDecl,
    FieldDecl = CXCursor_FieldDecl,
    EnumConstantDecl = CXCursor_EnumConstantDecl,
    FunctionDecl = CXCursor_FunctionDecl,
    VarDecl = CXCursor_VarDecl,
    ParmDecl = CXCursor_ParmDecl,
    TypedefDecl = CXCursor_TypedefDecl,
    Method = CXCursor_CXXMethod,
    Namespace = CXCursor_Namespace,
    LinkageSpec = CXCursor_LinkageSpec,
    Constructor = CXCursor_Constructor,
    Destructor = CXCursor_Destructor,
    ConversionFunction = CXCursor_ConversionFunction,
    TemplateTypeParameter = CXCursor_TemplateTypeParameter,
    NonTypeTemplateParameter = CXCursor_NonTypeTemplateParameter,
    TemplateTemplateParameter = CXCursor_TemplateTemplateParameter,
    FunctionTemplate = CXCursor_FunctionTemplate,
    ClassTemplate = CXCursor_ClassTemplate,
    ClassTemplatePartialSpecialization = CXCursor_ClassTemplatePartialSpecialization,
    NamespaceAlias = CXCursor_NamespaceAlias,
    UsingDirective = CXCursor_UsingDirective,
    UsingDeclaration = CXCursor_UsingDeclaration,
    TypeAliasDecl = CXCursor_TypeAliasDecl,
    AccessSpecifier = CXCursor_CXXAccessSpecifier,
    TypeRef = CXCursor_TypeRef,
    BaseSpecifier = CXCursor_CXXBaseSpecifier,
    TemplateRef = CXCursor_TemplateRef,
    NamespaceRef = CXCursor_NamespaceRef,
    MemberRef = CXCursor_MemberRef,
    LabelRef = CXCursor_LabelRef,
    OverloadedDeclRef = CXCursor_OverloadedDeclRef,
    VariableRef = CXCursor_VariableRef,
    UnexposedExpr = CXCursor_UnexposedExpr,
    DeclRefExpr = CXCursor_DeclRefExpr,
    MemberRefExpr = CXCursor_MemberRefExpr,
    CallExpr = CXCursor_CallExpr,
    IntegerLiteral = CXCursor_IntegerLiteral,
    FloatingLiteral = CXCursor_FloatingLiteral,
    StringLiteral = CXCursor_StringLiteral,
    CharacterLiteral = CXCursor_CharacterLiteral,
    ParenExpr = CXCursor_ParenExpr,
    UnaryOperator = CXCursor_UnaryOperator,
    ArraySubscriptExpr = CXCursor_ArraySubscriptExpr,
    BinaryOperator = CXCursor_BinaryOperator,
    CompoundAssignOperator = CXCursor_CompoundAssignOperator,
    ConditionalOperator = CXCursor_ConditionalOperator,
    CStyleCastExpr = CXCursor_CStyleCastExpr,
    CompoundLiteralExpr = CXCursor_CompoundLiteralExpr,
    InitListExpr = CXCursor_InitListExpr,
    StmtExpr = CXCursor_StmtExpr,
    GNUNullExpr = CXCursor_GNUNullExpr,
    StaticCastExpr = CXCursor_CXXStaticCastExpr,
    DynamicCastExpr = CXCursor_CXXDynamicCastExpr,
    ReinterpretCastExpr = CXCursor_CXXReinterpretCastExpr,
    ConstCastExpr = CXCursor_CXXConstCastExpr,
    FunctionalCastExpr = CXCursor_CXXFunctionalCastExpr,
    TypeidExpr = CXCursor_CXXTypeidExpr,
    BoolLiteralExpr = CXCursor_CXXBoolLiteralExpr,
    NullPtrLiteralExpr = CXCursor_CXXNullPtrLiteralExpr,
    ThisExpr = CXCursor_CXXThisExpr,
    ThrowExpr = CXCursor_CXXThrowExpr,
    NewExpr = CXCursor_CXXNewExpr,
    DeleteExpr = CXCursor_CXXDeleteExpr,
    UnaryExpr = CXCursor_UnaryExpr,
    PackExpansionExpr = CXCursor_PackExpansionExpr,
    SizeOfPackExpr = CXCursor_SizeOfPackExpr,
    LambdaExpr = CXCursor_LambdaExpr,
    ConceptSpecializationExpr = CXCursor_ConceptSpecializationExpr,
    RequiresExpr = CXCursor_RequiresExpr,
    ParenListInitExpr = CXCursor_CXXParenListInitExpr,
    UnexposedStmt = CXCursor_UnexposedStmt,
    LabelStmt = CXCursor_LabelStmt,
    CompoundStmt = CXCursor_CompoundStmt,
    CaseStmt = CXCursor_CaseStmt,
    DefaultStmt = CXCursor_DefaultStmt,
    IfStmt = CXCursor_IfStmt,
    SwitchStmt = CXCursor_SwitchStmt,
    WhileStmt = CXCursor_WhileStmt,
    DoStmt = CXCursor_DoStmt,
    ForStmt = CXCursor_ForStmt,
    GotoStmt = CXCursor_GotoStmt,
    IndirectGotoStmt = CXCursor_IndirectGotoStmt,
    ContinueStmt = CXCursor_ContinueStmt,
    BreakStmt = CXCursor_BreakStmt,
    ReturnStmt = CXCursor_ReturnStmt,
    AsmStmt = CXCursor_AsmStmt,
    CatchStmt = CXCursor_CXXCatchStmt,
    TryStmt = CXCursor_CXXTryStmt,
    ForRangeStmt = CXCursor_CXXForRangeStmt,
    NullStmt = CXCursor_NullStmt,
    DeclStmt = CXCursor_DeclStmt,
    BuiltinBitCastExpr = CXCursor_BuiltinBitCastExpr,
    TranslationUnit = CXCursor_TranslationUnit,
    UnexposedAttr = CXCursor_UnexposedAttr,
    FinalAttr = CXCursor_CXXFinalAttr,
    OverrideAttr = CXCursor_CXXOverrideAttr,
    AnnotateAttr = CXCursor_AnnotateAttr,
    PackedAttr = CXCursor_PackedAttr,
    WarnUnusedResultAttr = CXCursor_WarnUnusedResultAttr,
    AlignedAttr = CXCursor_AlignedAttr,
    MacroDefinition = CXCursor_MacroDefinition,
    MacroExpansion = CXCursor_MacroExpansion,
    InclusionDirective = CXCursor_InclusionDirective,
    ModuleImportDecl = CXCursor_ModuleImportDecl,
    TypeAliasTemplateDecl = CXCursor_TypeAliasTemplateDecl,
    StaticAssert = CXCursor_StaticAssert,
    FriendDecl = CXCursor_FriendDecl,
    ConceptDecl = CXCursor_ConceptDecl,
}

kinds! {
    /// The outermost form of a type.
    TypeKind:
    Invalid = CXType_Invalid,
    Unexposed = CXType_Unexposed,
    Void = CXType_Void,
    Bool = CXType_Bool,
    CharU = CXType_Char_U,
    UChar = CXType_UChar,
    Char16 = CXType_Char16,
    Char32 = CXType_Char32,
    UShort = CXType_UShort,
    UInt = CXType_UInt,
    ULong = CXType_ULong,
    ULongLong = CXType_ULongLong,
    UInt128 = CXType_UInt128,
    CharS = CXType_Char_S,
    SChar = CXType_SChar,
    WChar = CXType_WChar,
    Short = CXType_Short,
    Int = CXType_Int,
    Long = CXType_Long,
    LongLong = CXType_LongLong,
    Int128 = CXType_Int128,
    Float = CXType_Float,
    Double = CXType_Double,
    LongDouble = CXType_LongDouble,
    NullPtr = CXType_NullPtr,
    Overload = CXType_Overload,
    Dependent = CXType_Dependent,
    Pointer = CXType_Pointer,
    LValueReference = CXType_LValueReference,
    RValueReference = CXType_RValueReference,
    Record = CXType_Record,
    Enum = CXType_Enum,
    Typedef = CXType_Typedef,
    FunctionProto = CXType_FunctionProto,
    ConstantArray = CXType_ConstantArray,
    IncompleteArray = CXType_IncompleteArray,
    VariableArray = CXType_VariableArray,
    DependentSizedArray = CXType_DependentSizedArray,
    MemberPointer = CXType_MemberPointer,
    Auto = CXType_Auto,
    Elaborated = CXType_Elaborated,
}

impl Kind {
    /// Functions of every sort, and templates of them.
    pub const FUNCTIONS: &[Kind] = &[
        Kind::FunctionDecl,
        Kind::Method,
        Kind::Constructor,
        Kind::Destructor,
        Kind::ConversionFunction,
        Kind::FunctionTemplate,
    ];

    /// Classes, structs and unions, and templates of them.
    pub const CLASSES: &[Kind] = &[
        Kind::StructDecl,
        Kind::ClassDecl,
        Kind::UnionDecl,
        Kind::ClassTemplate,
        Kind::ClassTemplatePartialSpecialization,
    ];

    pub fn is_function(self) -> bool {
        Kind::FUNCTIONS.contains(&self)
    }

    pub fn is_class(self) -> bool {
        Kind::CLASSES.contains(&self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Punctuation,
    Keyword,
    Identifier,
    Literal,
    Comment,
}
